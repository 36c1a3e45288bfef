-- A statement a line. PostgreSQL and planlab must both accept it with the same columns and rows, or both reject
-- it. The messages must match too, unless the line ends with "-- worded".

-- Joins
SELECT * FROM a LEFT JOIN b ON a.k = b.k AND b.v > 0 WHERE a.id < 9
SELECT * FROM a RIGHT JOIN b USING (k, v)
SELECT * FROM a FULL JOIN b USING (id)
SELECT id, a.id, b.id FROM a FULL JOIN b USING (id) FULL JOIN c USING (id)
SELECT * FROM (SELECT id, k FROM a) x NATURAL RIGHT JOIN (SELECT k, v FROM b) y
SELECT * FROM (SELECT id FROM a) x NATURAL LEFT JOIN (SELECT v FROM b WHERE false) y
SELECT n FROM (SELECT id AS n FROM a) x JOIN (SELECT id::bigint AS n FROM b) y USING (n)
SELECT n FROM (SELECT id AS n FROM a) x LEFT JOIN (SELECT m AS n FROM b) y USING (n)
SELECT n FROM (SELECT d AS n FROM a) x FULL JOIN (SELECT t AS n FROM b) y USING (n)
SELECT j.k, j.*, a.id FROM a JOIN b USING (k) AS j
SELECT j.id FROM a JOIN b USING (k) AS j
SELECT 1 FROM a JOIN b USING (k) AS a
SELECT j.p, j.q FROM (a JOIN b USING (k)) AS j (p, q)
SELECT a.id FROM (a JOIN b USING (k)) AS j -- worded
SELECT j.id FROM (a JOIN b USING (k)) AS j
SELECT a.id FROM (a JOIN b USING (id)) AS j, a WHERE a.id = j.id
SELECT a.id, c.id FROM a LEFT JOIN (b JOIN c ON b.id = c.id) ON a.id = b.id
SELECT a.id, c.id FROM a LEFT JOIN b JOIN c ON b.id = c.id ON a.id = b.id
SELECT count(b.*), count(a.*), count(*) FROM a LEFT JOIN b ON a.id = b.id
SELECT k, count(*) FROM a FULL JOIN b USING (k) GROUP BY k
SELECT k FROM a FULL JOIN b USING (k) GROUP BY a.k
SELECT 1 FROM a JOIN b USING (k, k)
SELECT 1 FROM a JOIN b ON count(*) > 1
SELECT 1 FROM a JOIN b ON rank() OVER () > 1
SELECT 1 FROM a JOIN b ON a.id
SELECT 1 FROM a CROSS JOIN b JOIN c USING (id)
SELECT 1 FROM a, (SELECT 1) a
SELECT p, q, v FROM a AS z (p, q)
SELECT z.id FROM a AS z (p)

-- Subqueries
SELECT * FROM (SELECT id, k + 1, 'x', NULL FROM a) x
SELECT * FROM (SELECT id FROM a), (SELECT 2 AS two)
SELECT * FROM (SELECT id, id FROM a) x
SELECT id FROM (SELECT id, id FROM a) x
SELECT * FROM (SELECT 1) x (p, q)
SELECT * FROM (SELECT '1' AS n) x WHERE n = 1
SELECT 1 FROM a, (SELECT a.id) x -- worded
SELECT id FROM a WHERE EXISTS (SELECT FROM b WHERE b.k = a.k) AND NOT EXISTS (SELECT * FROM c WHERE c.id = a.id)
SELECT id, EXISTS (SELECT 1), (SELECT max(v) FROM b WHERE b.k = a.k), (SELECT 'x'), (SELECT s AS z FROM b WHERE id = 1)::text FROM a
SELECT id, k IN (SELECT k FROM b), k NOT IN (SELECT id FROM b), v > ALL (SELECT k FROM b WHERE k < 3), v <= SOME (SELECT m FROM b) FROM a
SELECT id, (k, v) IN (SELECT k, v FROM b), (k, v) <> ALL (SELECT k, v FROM b) FROM a
SELECT id FROM a WHERE t IN (SELECT DISTINCT d FROM b) OR d IN (SELECT t FROM b)
SELECT '3' IN (SELECT id FROM b), NULL IN (SELECT id FROM b WHERE false)
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND EXISTS (SELECT 1 FROM c WHERE c.v = a.v AND c.k = b.v))
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM (SELECT v FROM b WHERE b.id = a.id) x WHERE x.v > k)
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b LEFT JOIN c ON c.id = a.id WHERE c.k = b.k)
SELECT id FROM a WHERE id IN (SELECT id FROM a WHERE a.k = 1)
SELECT id, (SELECT x.* FROM b WHERE b.id = 1) FROM (SELECT id FROM a) x
SELECT id FROM a WHERE k IN (SELECT a.v UNION SELECT v FROM b WHERE b.id = a.id)
SELECT id FROM a WHERE k IN (VALUES (1), (a.v))
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM (SELECT 1 AS z) a WHERE a.id = 1)
SELECT (SELECT 1, 2)
SELECT 1 IN (SELECT 1, 2)
SELECT (1, 2) IN (SELECT 1)
SELECT 1 FROM a WHERE id IN (SELECT s FROM b)
SELECT 1 FROM a WHERE (SELECT id FROM b)

-- Grouping
SELECT k, (SELECT count(*) FROM b WHERE b.k = a.k) FROM a GROUP BY k
SELECT id, (SELECT count(*) FROM b WHERE b.k = a.k) FROM a GROUP BY id
SELECT (SELECT count(*) FROM b WHERE b.k = a.v) FROM a GROUP BY k
SELECT v IN (SELECT 1) FROM a GROUP BY k
SELECT k FROM (SELECT id, k FROM a) x GROUP BY id
SELECT (SELECT max(a.v)) FROM a
SELECT id, (SELECT max(a.v)) FROM a
SELECT k FROM a GROUP BY k HAVING EXISTS (SELECT 1 FROM b WHERE b.id = max(a.v))
SELECT k, (SELECT (SELECT sum(a.v)) + count(*) FROM b) FROM a GROUP BY k
SELECT id, (SELECT sum(a.v + b.v) FROM b) FROM a
SELECT 1 FROM a WHERE EXISTS (SELECT max(a.v))
SELECT (SELECT max(v) FROM b WHERE b.k = a.k), count(*) FROM a GROUP BY (SELECT max(v) FROM b WHERE b.k = a.k)
SELECT DISTINCT (SELECT max(v) FROM b WHERE b.k = a.k) FROM a ORDER BY (SELECT max(v) FROM b WHERE b.k = a.k)
SELECT count(*) > 1 AND false FROM a
SELECT k, v FROM a GROUP BY (k, v)
SELECT 'x', count(*) FROM a GROUP BY 1
SELECT CASE WHEN v > 0 THEN 'up' ELSE 'down' END AS way, count(*) FROM a GROUP BY way
SELECT lower(s), count(*) FILTER (WHERE f), sum(DISTINCT v) FILTER (WHERE k > 1) FROM a GROUP BY lower(s)
SELECT sum(max(v)) FROM a
SELECT count(*) FILTER (WHERE max(v) > 1) FROM a
SELECT count(*) FILTER (WHERE v) FROM a
SELECT lower(s) FILTER (WHERE f) FROM a
SELECT lower(DISTINCT s) FROM a
SELECT count() FROM a
SELECT count(*) FROM a GROUP BY 1

-- Windows
SELECT id, rank() OVER (PARTITION BY k ORDER BY v DESC NULLS LAST), lag(s, 2) OVER (ORDER BY id), count(*) OVER () FROM a
SELECT id, sum(v) OVER w, avg(v) OVER (w ROWS 2 PRECEDING), max(v) OVER u FROM a WINDOW u AS (PARTITION BY k), w AS (u ORDER BY id)
SELECT id, sum(v) OVER (ORDER BY k GROUPS BETWEEN 1 PRECEDING AND 1 FOLLOWING EXCLUDE TIES) FROM a
SELECT id, count(*) FILTER (WHERE f) OVER (ORDER BY m RANGE BETWEEN 0.5 PRECEDING AND UNBOUNDED FOLLOWING) FROM a
SELECT k, sum(sum(v)) OVER (ORDER BY k), rank() OVER (ORDER BY count(*)) FROM a GROUP BY k
SELECT id FROM a ORDER BY row_number() OVER (ORDER BY id DESC) LIMIT 3
SELECT sum(v) OVER () FROM a GROUP BY k
SELECT 1 FROM a WHERE rank() OVER () = 1
SELECT rank() OVER () FROM a GROUP BY 1
SELECT 1 FROM a HAVING rank() OVER () = 1
SELECT sum(rank() OVER ()) FROM a
SELECT sum(rank() OVER ()) OVER () FROM a
SELECT rank() OVER (ORDER BY rank() OVER ()) FROM a
SELECT rank() FROM a
SELECT lower(s) OVER () FROM a
SELECT count(DISTINCT k) OVER () FROM a
SELECT rank() OVER w FROM a
SELECT 1 FROM a WINDOW w AS (), w AS ()
SELECT 1 FROM a WINDOW w AS (ORDER BY nothing)
SELECT rank() OVER (w PARTITION BY k) FROM a WINDOW w AS ()
SELECT rank() OVER (w ORDER BY k) FROM a WINDOW w AS (ORDER BY v)
SELECT rank() OVER (w) FROM a WINDOW w AS (ROWS 1 PRECEDING)
SELECT sum(v) OVER (GROUPS 1 PRECEDING) FROM a
SELECT sum(v) OVER (RANGE 1 PRECEDING) FROM a
SELECT sum(v) OVER (ORDER BY s RANGE 1 PRECEDING) FROM a
SELECT sum(v) OVER (ORDER BY k RANGE 1.5 PRECEDING) FROM a -- worded
SELECT sum(v) OVER (ROWS -1 PRECEDING) FROM a -- worded
SELECT sum(v) OVER (ROWS k PRECEDING) FROM a -- worded
SELECT sum(v) OVER (ROWS 1 FOLLOWING) FROM a
SELECT sum(v) OVER (ROWS BETWEEN CURRENT ROW AND 1 PRECEDING) FROM a

-- Set operations and VALUES
SELECT k AS first FROM a UNION SELECT m FROM b ORDER BY first DESC LIMIT 4
SELECT k FROM a EXCEPT ALL SELECT k FROM b INTERSECT SELECT v FROM c
(SELECT k FROM a UNION ALL SELECT k FROM b) INTERSECT ALL (SELECT v FROM c ORDER BY id, v LIMIT 9)
SELECT k FROM a UNION ALL SELECT k FROM b UNION SELECT v FROM c UNION ALL SELECT 1
SELECT NULL, '2024-02-21', 'x' UNION SELECT k, d, 'y' FROM a
SELECT DISTINCT d FROM a UNION ALL SELECT t FROM b
SELECT 1 UNION SELECT NULL UNION SELECT 2::bigint
SELECT NULL UNION SELECT NULL UNION SELECT 1
SELECT DISTINCT '1' UNION SELECT 1
SELECT 'x' UNION SELECT 1
SELECT s FROM a INTERSECT SELECT k FROM b
SELECT 1 EXCEPT SELECT 1, 2
SELECT k FROM a UNION SELECT k FROM b ORDER BY k + 1
SELECT k FROM a UNION SELECT v FROM b ORDER BY v
SELECT k FROM a UNION SELECT k FROM b ORDER BY a.k
(SELECT k FROM a ORDER BY k) ORDER BY k
(SELECT id FROM a ORDER BY id) LIMIT 2
VALUES (1, 'a'), (2.5, NULL), (NULL, 'c') ORDER BY column1 + 1 LIMIT 2
SELECT * FROM (VALUES (1, 'one'), ('2', 'two')) AS n (id, word) JOIN a USING (id)
VALUES (1), (1, 2)
VALUES (1), (true)
VALUES (count(*))
TABLE b

-- WITH
WITH x AS (SELECT id, k FROM a), y (n) AS MATERIALIZED (SELECT k FROM x) SELECT * FROM x, y WHERE id = n
WITH a AS NOT MATERIALIZED (SELECT id + 1 AS id FROM a) SELECT a.id, z.k FROM a JOIN public.a z USING (id)
WITH x AS (SELECT 1 AS n) SELECT *, (WITH x AS (SELECT n + 1 AS n FROM x) SELECT n FROM x) FROM x
WITH x AS (SELECT k FROM b) SELECT k FROM a WHERE k IN (SELECT k FROM x) UNION SELECT k FROM x
SELECT id, (WITH x AS (SELECT v FROM b WHERE b.k = a.k) SELECT max(v) FROM x) FROM a
SELECT id FROM a WHERE EXISTS (WITH x AS (SELECT v FROM b WHERE b.k = a.k) SELECT FROM c WHERE c.id = a.id AND c.v IN (SELECT v FROM x))
WITH x AS (SELECT 1), x AS (SELECT 2) SELECT 1
WITH x (p, q) AS (SELECT 1) SELECT 1
WITH x AS (SELECT nothing) SELECT 1
WITH x AS (SELECT * FROM y), y AS (SELECT 1) SELECT 1
WITH x AS (SELECT * FROM x) SELECT 1
WITH RECURSIVE x AS (SELECT * FROM y), y AS (SELECT 1 UNION SELECT 2) SELECT * FROM x
WITH RECURSIVE r (n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM r WHERE n < 5) SELECT sum(n) FROM r
WITH RECURSIVE r AS (SELECT id, k, 'x' AS p FROM a WHERE id = 9 UNION SELECT 2, 3, 'y' UNION SELECT a.id, a.k, p FROM r JOIN a ON a.id = r.k) TABLE r
WITH RECURSIVE r AS (SELECT * FROM r) SELECT 1
WITH RECURSIVE r AS (SELECT * FROM r UNION SELECT 1) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT r.n FROM r, r z) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT (SELECT n FROM r)) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n FROM a LEFT JOIN r ON true) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION (SELECT 2 EXCEPT SELECT n FROM r)) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT max(n) FROM r) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n + 0.5 FROM r) SELECT 1
WITH RECURSIVE r (n) AS (SELECT 1 UNION SELECT n FROM r LIMIT 1) SELECT 1
WITH RECURSIVE p AS (SELECT 1 UNION TABLE q), q AS (SELECT 1 UNION TABLE p) SELECT 1

-- Expressions and their names
SELECT CASE k WHEN 1 THEN 1 WHEN 2 THEN 2.5 END, CASE WHEN f THEN 0 ELSE v END, CASE WHEN f THEN 'x' END FROM a
SELECT CASE WHEN f THEN 1 ELSE s END FROM a
SELECT CASE WHEN v THEN 1 END FROM a
SELECT CASE s WHEN 1 THEN 1 END FROM a
SELECT 1::int, 1::bigint, '1'::numeric(4, 1), 'abc'::varchar(2), true, DATE '2024-01-01', CAST(1 AS double precision), (v + 1)::text, v::smallint FROM a
SELECT coalesce(k, m), nullif(k, 1), greatest(k, v), abs(v), upper(s), left(s, 1), pg_catalog.length(s), k ^ 2 FROM a
SELECT extract(year FROM d), extract('DAY' FROM t), position('b' IN s), substring(s FROM 2), substring(s FOR 1), substring(s, 1, 2) FROM a
SELECT trim(s), trim(LEADING 'a' FROM s), trim(TRAILING FROM s), trim('a' FROM s) FROM a
SELECT d + INTERVAL '1' MONTH, t - '2 hours'::interval, INTERVAL '1 day' + d, t + '1 day', d + 1 FROM a
SELECT current_date > d, localtimestamp > t FROM a
SELECT id, f = true, f = false, true <> f, f <> false, f = NULL, f > false, (v > 0) = false, false = false FROM a
SELECT id, v BETWEEN SYMMETRIC 4 AND k, k IN (1, v, 2), k NOT IN (1, 2, v), s LIKE 'a!_%' ESCAPE '!', s !~~* 'A%' FROM a
SELECT id, k = ANY (ARRAY[1, 2]), k <> ALL ('{1, 2}'), k > ALL (ARRAY[1, v]), k = ANY ('{}'), k <> ALL ('{}'::int[]), k = ANY (NULL), k < SOME ('{3,NULL}') FROM a
SELECT id, s = ANY ('{ab, "a_c" ,it''s,c:\\,"NULL"}'), s LIKE ANY (ARRAY['a%', '%b']), s NOT ILIKE ALL ('{a%,%b}') FROM a
SELECT k = ANY ('1,2') FROM a
SELECT k = ANY ('{1,,2}') FROM a
SELECT k = ANY ('{x}') FROM a
SELECT id, (k, v) = (1, 2), (k, v) <> (0, 1), (k, v, id) > (1, 2, 9), ROW(k, v) <= ROW(1, 2) FROM a
SELECT id, (k, v) IN ((0, 1), (1, 2)), (k, v) NOT IN ((0, 1), (1, NULL)), (k, v) IS NULL, (k, v) IS NOT NULL, (k, v) IS DISTINCT FROM (0, NULL) FROM a
SELECT (1, 2) = (1, 2, 3)

-- DISTINCT ON and limits
SELECT DISTINCT ON (k) id, s FROM a ORDER BY k DESC, v, id LIMIT 3
SELECT DISTINCT ON (1, f) k, f FROM a
SELECT DISTINCT ON (k) k, count(*) FROM a GROUP BY k, f ORDER BY k, count(*) DESC
SELECT DISTINCT ON (k) id FROM a ORDER BY v
SELECT id FROM a ORDER BY id LIMIT 1 + 1 OFFSET '3'
SELECT id FROM a LIMIT NULL OFFSET 0
SELECT id FROM a LIMIT id
SELECT id FROM a LIMIT true
SELECT id FROM a LIMIT count(*)
SELECT id FROM a OFFSET -1

-- Schemas, quoted names and views
SELECT public.a.id, shop.a.id, shop.a.* FROM a, shop.a
SELECT a.id FROM a, shop.a
SELECT shop.a.id FROM shop.a z -- worded
SELECT * FROM a, shop.a a
SELECT * FROM shop.b
SELECT * FROM other.shop.a -- worded
SELECT "Order Lines"."Select", "Select" "A b" FROM shop."Order Lines"
SELECT "ID" FROM a
SELECT * FROM totals JOIN shop.large USING (key)
SELECT x.key, y.total FROM totals x, totals y WHERE x.key = y.key + 1
WITH a AS (SELECT 1) SELECT * FROM totals
SELECT k FROM totals
