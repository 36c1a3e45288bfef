-- Both indexes give the order of the join key, which also serves GROUP BY and ORDER BY: no sort at all.
-- expect: no sort
SELECT o.id, sum(i.quantity * i.unit_price) AS amount
FROM orders o JOIN order_items i ON i.order_id = o.id
GROUP BY o.id ORDER BY o.id;
