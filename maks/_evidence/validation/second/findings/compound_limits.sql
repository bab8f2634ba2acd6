-- Each record beside each condition of its test. At baseline the change is 0.

CREATE TABLE compared AS
SELECT *, condition || ' (' || unit || ')' AS CRIT, aval - base AS CHG
FROM records JOIN limits USING (testcd)
WHERE (counts_for_worst OR is_baseline) AND has_value;
