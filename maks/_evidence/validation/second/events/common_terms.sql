-- Keep the terms that reach min_pct in some column, and the rows above them, which still count
-- all terms. Left out: more than two levels.

CREATE TABLE common AS
SELECT DISTINCT $outer AS heading, $inner AS term
FROM counted
JOIN members USING (USUBJID)
JOIN denominators USING (col, sub)
WHERE $inner <> '_ALL_' AND col IN shown_columns
GROUP BY col, sub, $line
HAVING 100 * count(DISTINCT PERSON) >= :min_pct * N;

DELETE FROM counted
WHERE $outer <> '_ALL_' AND NOT EXISTS (
    SELECT 1 FROM common WHERE heading = $outer AND $inner IN (term, '_ALL_')
);
