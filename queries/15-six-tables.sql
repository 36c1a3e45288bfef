-- Join order matters here. Try --set enable_bushy=off, and --set work_mem=64kB.
SELECT r.country, k.department, sum(i.quantity * i.unit_price) AS revenue
FROM regions r
JOIN customers c ON c.region_id = r.id
JOIN orders o ON o.customer_id = c.id
JOIN order_items i ON i.order_id = o.id
JOIN products p ON p.id = i.product_id
JOIN categories k ON k.id = p.category_id
WHERE r.country IN ('Japan', 'Brazil') AND k.department = 'Garden' AND o.status = 'delivered'
GROUP BY 1, 2 HAVING count(*) > 10 ORDER BY revenue DESC;
