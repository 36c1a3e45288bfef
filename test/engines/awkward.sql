-- A statement a line: shapes that the generators do not reach, and that SQLite cannot take as they stand.
SELECT id, (SELECT sum(y) FROM (SELECT a.v AS y FROM b) s) FROM a
SELECT c, (SELECT count(*) FROM b WHERE b.k = s.c) FROM (SELECT k + 1 AS c FROM a) s GROUP BY c
SELECT k, count(*) > ANY (SELECT v FROM b), max(v) <= ALL (SELECT id FROM b WHERE id > 4) FROM a GROUP BY k
SELECT id, rank() OVER (ORDER BY k) > ALL (SELECT id FROM b WHERE id < 20) FROM a
SELECT id, (k, v) = ANY (SELECT k, v FROM b), (k, v) NOT IN (SELECT k, v FROM b WHERE id < 9) FROM a
SELECT id, v = ALL (SELECT v FROM b WHERE b.id = a.id), v <> ANY (SELECT v FROM b WHERE b.id = a.id) FROM a
SELECT id, (SELECT s FROM b WHERE b.id = a.id), (SELECT d FROM b WHERE b.id = a.v) FROM a
SELECT 1 FROM a HAVING true
SELECT 7 FROM a WHERE false HAVING count(*) = 0
SELECT 1 FROM a ORDER BY count(*)
SELECT x, count(*) FROM (SELECT 2 AS x, k FROM a) s GROUP BY x ORDER BY x
SELECT a.id, a.s, count(*), (SELECT max(v) FROM c WHERE c.k = a.k) FROM a JOIN b ON a.k = b.k GROUP BY a.id
SELECT k, count(*), max(s) FROM a WHERE false GROUP BY k
SELECT count(*), max(a.s) FROM a LEFT JOIN b ON a.k = b.k WHERE a.k = 1 AND a.k = 2
SELECT a.id, b.id FROM a LEFT JOIN b ON false
SELECT a.id, b.id FROM a FULL JOIN b ON false
SELECT a.id, b.id FROM a FULL JOIN (SELECT * FROM b WHERE false) b ON a.id = b.id
SELECT a.id, b.s FROM a LEFT JOIN b ON a.id = b.id WHERE b.id IS NULL
SELECT s.x, b.id FROM (SELECT 3 AS x) s LEFT JOIN b ON b.id = s.x
SELECT s.x, b.id FROM b LEFT JOIN (SELECT 3 AS x) s ON b.id = s.x
SELECT x, y FROM (SELECT 1 AS x) s FULL JOIN (SELECT 2 AS y) u ON x = y
SELECT 1 WHERE EXISTS (SELECT 1 FROM a) AND 3 IN (SELECT v FROM b) AND NOT EXISTS (SELECT 1 WHERE false)
SELECT id FROM a WHERE EXISTS (SELECT 1 WHERE a.v > 2)
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE a.v > 2)
SELECT id FROM a WHERE NOT EXISTS (SELECT 1 FROM b WHERE b.k = a.k AND a.v > 2)
SELECT id FROM a WHERE EXISTS (SELECT 1 FROM b WHERE b.k = a.k) AND EXISTS (SELECT 1 FROM c WHERE c.k = a.k)
SELECT id, (WITH w AS MATERIALIZED (SELECT v FROM b WHERE b.k = a.k) SELECT count(*) FROM w, w u WHERE w.v < u.v) FROM a
WITH w AS (SELECT k FROM b) SELECT id, (SELECT count(*) FROM w WHERE w.k = a.k) FROM a WHERE k IN (SELECT k + 1 FROM w)
WITH b AS (SELECT id + 1 AS id FROM b) SELECT * FROM b, b AS "B" WHERE b.id = "B".id
SELECT planlab_rows.id FROM a planlab_rows, b "x""y" WHERE planlab_rows.v = "x""y".v
SELECT id, (SELECT max(x) FROM (VALUES (a.k), (a.v), (1)) s (x)) FROM a
SELECT id, (SELECT count(*) FROM (SELECT k FROM b WHERE v > a.v EXCEPT ALL SELECT a.k) s) FROM a
SELECT id, (SELECT b.id FROM b ORDER BY abs(b.id - a.id), b.id LIMIT 1) FROM a
SELECT id, (SELECT count(*) FROM (SELECT 1 FROM b GROUP BY b.k / a.id, a.v) s) FROM a
SELECT id, (WITH RECURSIVE n(i) AS (SELECT a.v UNION ALL SELECT i + 1 FROM n WHERE i < a.k) SELECT sum(i) FROM n) FROM a
WITH RECURSIVE n(i, s) AS (SELECT 1, 'x'::text UNION SELECT i + 1, s || 'x' FROM n WHERE i < 4) SELECT * FROM n, n m WHERE n.i < m.i
WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT b.id FROM b JOIN n ON b.k = n.i WHERE b.v IN (SELECT v FROM a)) SELECT * FROM n
WITH RECURSIVE n(i) AS ((SELECT id FROM a ORDER BY id LIMIT 2) UNION SELECT DISTINCT i + 1 FROM n WHERE i < 6) SELECT * FROM n
SELECT min(k), max(id) FROM a
SELECT id, (SELECT max(b.v) FROM b WHERE b.k = a.k) FROM a
SELECT DISTINCT ON (k) k, id FROM a ORDER BY k, id DESC
SELECT DISTINCT (SELECT max(v) FROM b WHERE b.k = a.k) FROM a ORDER BY 1
SELECT m FROM a UNION SELECT v FROM b EXCEPT SELECT x FROM c
SELECT d FROM a INTERSECT ALL SELECT t FROM b
SELECT id, (SELECT min(b.t) FROM b WHERE b.v > a.v HAVING min(b.t) > a.t) FROM a
SELECT id FROM a WHERE v > 5 OR NOT EXISTS (SELECT 1 FROM c WHERE c.x = a.x AND c.s = a.s)
SELECT id, (SELECT max(b.k) - min(b.k) FROM b WHERE b.v > a.v) FROM a
SELECT id, (SELECT count(*) FROM (SELECT min(k) FROM b WHERE b.v > a.v INTERSECT SELECT a.k) s) FROM a
