-- The simplest plan: one descent of a unique index. The key bounds the rows, so the estimate is sure.
SELECT * FROM customers WHERE id = 4242;
