-- Income rises with age. Compare --estimator postgres, which takes the two as independent.
SELECT email FROM customers WHERE age < 26 AND income > 42000;
