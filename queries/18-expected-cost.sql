-- The worked query of docs/architecture.md. The objectives disagree under --estimator sec+ --distribution
-- uniformity, which is unsure of the matches. auto knows that there are 13, and leaves nothing to weigh.
SELECT r.id, p.name
FROM products p JOIN reviews r ON r.product_id = p.id
WHERE p.price > 1000
ORDER BY r.id DESC LIMIT 1;
