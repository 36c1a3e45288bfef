-- AND binds tighter than OR. The predicate becomes disjoint boxes, whose estimates add up.
SELECT name FROM products WHERE price > 500 OR weight_kg > 20 AND NOT discontinued;
