-- Wholesale customers order some 25 times as often as the average. No one-table synopsis can know that,
-- so the join is underestimated, far outside its interval. --analyze shows what that costs.
SELECT count(*), sum(i.quantity)
FROM customers c JOIN orders o ON o.customer_id = c.id JOIN order_items i ON i.order_id = o.id
WHERE c.segment = 'wholesale';
