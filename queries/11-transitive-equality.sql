-- The constant reaches all three tables through the equalities, and each uses an index.
SELECT p.name, r.rating, i.quantity
FROM products p JOIN reviews r ON r.product_id = p.id JOIN order_items i ON i.product_id = r.product_id
WHERE p.id = 42;
