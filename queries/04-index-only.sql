-- The index holds both columns, in the order that GROUP BY needs, so the table is never read.
-- expect: no seq scan on reviews
SELECT rating, count(*) FROM reviews WHERE product_id = 42 GROUP BY rating;
