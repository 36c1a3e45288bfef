-- An order ships days after it is placed, so the second range removes almost nothing.
SELECT count(*) FROM orders
WHERE placed_at BETWEEN '2023-06-01' AND '2023-08-31' AND shipped_on BETWEEN DATE '2023-06-01' AND DATE '2023-09-15';
