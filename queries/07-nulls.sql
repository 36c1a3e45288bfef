-- Firms have neither an age nor an income: NULLs are correlated like any other value.
SELECT count(*) FROM customers WHERE age IS NULL AND income IS NULL AND segment <> 'consumer';
