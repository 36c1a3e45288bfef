-- With a LIMIT, start-up cost decides: walk an index backwards and look up each customer.
-- expect: cost < 100
SELECT o.id, o.total, c.email
FROM orders o JOIN customers c ON c.id = o.customer_id
ORDER BY o.total DESC LIMIT 10;
