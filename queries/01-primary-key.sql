-- The simplest plan: one descent of a unique index. The key bounds the rows, so the estimate is sure.
-- expect: uses index customers_pkey
SELECT * FROM customers WHERE id = 4242;
