-- The index holds both columns, in the order that GROUP BY needs, so the table is never read.
SELECT rating, count(*) FROM reviews WHERE product_id = 42 GROUP BY rating;
