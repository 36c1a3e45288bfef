export const DEMO_SCHEMA = `
CREATE TABLE regions (
  id integer PRIMARY KEY,
  name text NOT NULL,
  country text NOT NULL
);
CREATE TABLE categories (
  id integer PRIMARY KEY,
  name text NOT NULL,
  department text NOT NULL
);
CREATE TABLE customers (
  id integer PRIMARY KEY,
  email text NOT NULL UNIQUE,
  region_id integer NOT NULL REFERENCES regions,
  segment text NOT NULL,
  age integer,
  income integer,
  signed_up date NOT NULL,
  referrer_id integer REFERENCES customers
);
CREATE TABLE products (
  id integer PRIMARY KEY,
  name text NOT NULL,
  category_id integer NOT NULL REFERENCES categories,
  price numeric NOT NULL,
  weight_kg double precision,
  discontinued boolean NOT NULL
);
CREATE TABLE orders (
  id integer PRIMARY KEY,
  customer_id integer NOT NULL REFERENCES customers,
  placed_at timestamp NOT NULL,
  shipped_on date,
  status text NOT NULL,
  channel text NOT NULL,
  coupon text,
  total numeric NOT NULL
);
CREATE TABLE order_items (
  order_id integer REFERENCES orders,
  line integer,
  product_id integer NOT NULL REFERENCES products,
  quantity integer NOT NULL,
  unit_price numeric NOT NULL,
  PRIMARY KEY (order_id, line)
);
CREATE TABLE reviews (
  id integer PRIMARY KEY,
  product_id integer NOT NULL REFERENCES products,
  customer_id integer NOT NULL REFERENCES customers,
  rating integer NOT NULL,
  written_on date NOT NULL,
  body text
);
CREATE INDEX ON customers (region_id);
CREATE INDEX ON products (category_id);
CREATE INDEX ON orders (customer_id);
CREATE INDEX ON orders (placed_at);
CREATE INDEX ON orders (total);
CREATE INDEX ON order_items (product_id);
CREATE INDEX ON reviews (product_id, rating);
CREATE INDEX orders_returned_idx ON orders (shipped_on) WHERE status = 'returned';
CREATE VIEW customer_spending AS
  SELECT customer_id, count(*) AS orders, sum(total) AS spent FROM orders GROUP BY customer_id;
`;
