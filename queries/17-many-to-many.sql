-- Billions of rows. estimate --actual counts them at once, by summing along the join tree.
-- explain --analyze counts them too, and then stops the plan itself at --timeout.
SELECT count(*)
FROM order_items a JOIN order_items b ON b.product_id = a.product_id JOIN reviews r ON r.product_id = a.product_id;
