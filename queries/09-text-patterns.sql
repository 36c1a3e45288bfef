-- A prefix is a range that the index can search. The rest of the pattern is a filter.
SELECT id, email FROM customers WHERE email LIKE 'account123%.net';
