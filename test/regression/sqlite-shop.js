// A small shop as an SQLite program would have it, and the queries that such a program sends.

const numbers = (count) =>
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;

/** With `users` users, and ten orders for each. It has not been analyzed. */
export const shopSchema = (users) => `
  CREATE TABLE users (id INTEGER PRIMARY KEY, email TEXT NOT NULL, name TEXT, plan TEXT, settings TEXT);
  CREATE TABLE orders (
    id INTEGER PRIMARY KEY, user_id INTEGER REFERENCES users, placed DATE, status TEXT, total INTEGER, code TEXT UNIQUE
  );
  CREATE TABLE tags (order_id INTEGER, tag TEXT, weight INTEGER, PRIMARY KEY (order_id, tag)) WITHOUT ROWID;
  CREATE TABLE log (at INTEGER, level INTEGER, note TEXT);
  CREATE VIRTUAL TABLE notes USING fts5(body);
  ${numbers(users)} INSERT INTO users SELECT i, 'User' || i || '@example.com', 'name ' || (i * 7919 % ${users}),
    iif(i % 20, 'free', 'paid'), json_object('team', i % 200) FROM n;
  ${numbers(10 * users)} INSERT INTO orders SELECT i, 1 + i * 7919 % ${users},
    date('2023-01-01', (i * 70 / ${users}) || ' days'), iif(i % 97, 'done', 'open'), i * 104729 % 5000, 'c' || i FROM n;
  INSERT INTO tags SELECT id, 'tag' || (id % 301), id % 7 FROM orders WHERE id % 3 = 0;
  INSERT INTO log SELECT id * 7919 % ${10 * users}, id % 3, 'note ' || id FROM orders;
  INSERT INTO notes SELECT name FROM users;
  CREATE INDEX users_email ON users (lower(email));
  CREATE INDEX users_name ON users (name COLLATE NOCASE);
  CREATE INDEX users_team ON users (json_extract(settings, '$.team'));
  CREATE INDEX orders_user ON orders (user_id);
  CREATE INDEX orders_placed ON orders (placed);
  CREATE INDEX orders_total ON orders (total);
  CREATE INDEX orders_open ON orders (user_id, total) WHERE status = 'open';
  CREATE INDEX tags_tag ON tags (tag);
  CREATE INDEX log_level_at ON log (level, at);
  CREATE VIEW spending AS SELECT user_id, sum(total) AS spent FROM orders t GROUP BY user_id;
  CREATE VIEW open_orders AS SELECT * FROM orders t WHERE status = 'open';`;

export const SHOP_QUERIES = {
  login: "SELECT * FROM users WHERE lower(email) = 'user7@example.com' LIMIT 1",
  "by-name": "SELECT id, email FROM users WHERE name LIKE 'Name 12%'",
  team: "SELECT u.name, o.total FROM users u JOIN orders o ON o.user_id = u.id WHERE json_extract(u.settings, '$.team') = 3",
  history: "SELECT * FROM orders WHERE user_id = 7 ORDER BY id DESC LIMIT 5",
  latest: "SELECT * FROM orders ORDER BY placed DESC LIMIT 20",
  month:
    "SELECT strftime('%d', placed), sum(total) FROM orders WHERE placed >= '2023-03-01' AND placed < '2023-04-01' GROUP BY 1",
  largest: "SELECT max(total) FROM orders",
  either: "SELECT * FROM orders WHERE user_id = 7 OR total = 12",
  open: "SELECT u.email, o.total FROM open_orders o JOIN users u ON u.id = o.user_id",
  tagged: "SELECT o.code FROM orders o WHERE o.id IN (SELECT order_id FROM tags WHERE tag = 'tag5')",
  counts:
    "SELECT u.name, (SELECT count(*) FROM orders o WHERE o.user_id = u.id) FROM users u WHERE u.id < 30",
  buyers:
    "SELECT u.id FROM users u WHERE u.plan = 'paid' AND EXISTS (SELECT 1 FROM orders o WHERE o.user_id = u.id AND o.total > 4900)",
  idle: "SELECT u.id FROM users u LEFT JOIN orders o ON o.user_id = u.id WHERE u.id < 100 AND o.id IS NULL",
  spent: "SELECT u.name, s.spent FROM users u JOIN spending s ON s.user_id = u.id WHERE u.id = 7",
  moment: "SELECT note FROM log WHERE at = 77",
  found: "SELECT o.id FROM notes JOIN orders o ON o.user_id = notes.rowid WHERE notes MATCH '12'",
  both: "SELECT id FROM orders WHERE total = 5 UNION SELECT id FROM orders WHERE user_id = 5",
};
