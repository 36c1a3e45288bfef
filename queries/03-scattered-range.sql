-- Large totals lie all over the table. A bitmap sorts the matches by page before it reads them.
SELECT id, placed_at FROM orders WHERE total > 12000;
