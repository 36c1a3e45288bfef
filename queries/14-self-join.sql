-- One table in two roles. Early accounts refer the most, so the key is skewed.
SELECT referrer.segment, count(*) AS referred
FROM customers c JOIN customers referrer ON referrer.id = c.referrer_id
WHERE c.signed_up >= DATE '2024-01-01'
GROUP BY referrer.segment;
