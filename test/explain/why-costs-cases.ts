// Queries on the demo for the cases of a formula that generated ones seldom reach.
const off = (...names) => Object.fromEntries(names.map((name) => [`enable_${name}`, false]));
const LOOPS = off("hashjoin", "mergejoin");
const SQLITE = { costModel: "sqlite" };

/** Each is a name, the SQL, options, and a change to every table's statistics. */
export const RARE_CASES = [
  [
    "a Group with HAVING",
    "SELECT rating FROM reviews GROUP BY rating HAVING rating + random() > 2",
    { settings: off("hashagg") },
  ],
  [
    "an index-only scan of a table that is not all visible",
    "SELECT total FROM orders WHERE total < 50",
    { settings: off("bitmapscan", "seqscan") },
    () => ({ visibleShare: 0.6 }),
  ],
  [
    "an index of one page",
    "SELECT * FROM regions WHERE id = 3",
    { settings: off("seqscan") },
    ({ indexes }) => ({ indexes: indexes.map((index) => ({ ...index, pages: 1 })) }),
  ],
  [
    "an OR of ANDs of bitmaps",
    "SELECT * FROM orders WHERE total > 9000 OR (customer_id < 300 AND total BETWEEN 100 AND 110)",
    { settings: off("seqscan") },
  ],
  [
    "a WITH query that is read for each row",
    "WITH r AS MATERIALIZED (SELECT * FROM regions) SELECT * FROM r a, r b WHERE a.id < b.id",
    { settings: LOOPS },
  ],
  [
    "a subquery in an aggregate",
    "SELECT sum(sum((SELECT max(c.age) FROM customers c WHERE c.region_id = r.id))) OVER () FROM regions r",
  ],
  [
    "an ALL over stored rows",
    "SELECT * FROM products WHERE price > ALL (SELECT total FROM orders GROUP BY total ORDER BY count(*))",
  ],
  ["a window over a computed value", "SELECT sum(rating * 2) OVER (PARTITION BY product_id) FROM reviews"],
  [
    "stored rows that are read from disk",
    "WITH r AS MATERIALIZED (SELECT * FROM reviews) SELECT * FROM r a, r b WHERE a.id < b.id",
    { settings: { work_mem: "64kB", enable_material: false } },
  ],
  ["an unknown LIMIT", "SELECT * FROM orders LIMIT $1 OFFSET $2"],
  ["an OFFSET alone", "SELECT * FROM orders OFFSET 100"],
  [
    "a hashed IN in SQLite",
    "SELECT * FROM orders WHERE total > 9000 OR customer_id IN (SELECT id FROM customers WHERE age > 80)",
    SQLITE,
  ],
  [
    "a percentile's plan",
    "SELECT * FROM products p JOIN reviews r ON r.product_id = p.id WHERE p.price > 1000 ORDER BY r.id DESC LIMIT 1",
    { estimator: "sec+", distribution: "uniformity", objective: "p95" },
  ],
  [
    "settings of zero",
    "SELECT status, count(*) FROM orders WHERE total > 5 GROUP BY 1 ORDER BY 2",
    { settings: { cpu_operator_cost: 0, seq_page_cost: 0 } },
  ],
];
