-- The objectives disagree. Reading reviews backwards until one matches is cheapest at the estimate, but its
-- cost goes as 1 / matches, and a pattern's matches are uncertain. Fetching them all and sorting is the safer bet.
SELECT r.id, p.name
FROM products p JOIN reviews r ON r.product_id = p.id
WHERE p.name LIKE '%Laptop%7'
ORDER BY r.id DESC LIMIT 1;
