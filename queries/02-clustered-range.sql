-- Orders are stored in the order of placed_at, so an index scan of a whole month reads few pages.
SELECT id, total FROM orders WHERE placed_at >= '2024-03-01' AND placed_at < '2024-04-01';
