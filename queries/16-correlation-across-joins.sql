-- Wholesale customers order some 25 times as often as the average. The sketches carry that across the join.
-- With --estimator postgres it is far underestimated, and --analyze shows what that costs.
SELECT count(*), sum(i.quantity)
FROM customers c JOIN orders o ON o.customer_id = c.id JOIN order_items i ON i.order_id = o.id
WHERE c.segment = 'wholesale';
