-- The equality carries each bound to the other table, and no id meets both. Nothing is read.
SELECT * FROM orders o JOIN customers c ON c.id = o.customer_id WHERE c.id < 100 AND o.customer_id > 200;
