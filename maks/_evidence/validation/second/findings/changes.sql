-- The value at each visit, and after the first dose its change from baseline.

INSERT INTO measured ($cell, variable, x)
WITH variables (variable) AS (VALUES ('AVAL'), ('CHG'), ('PCHG'))
SELECT $cell, variable,
       CASE variable
           WHEN 'AVAL' THEN aval
           WHEN 'CHG' THEN CHG
           WHEN 'PCHG' THEN 100 * CHG / nullif(base, 0)
       END
FROM visits
JOIN members USING (USUBJID)
JOIN variables ON variable = 'AVAL' OR AVISIT <> 'BASELINE'
WHERE variable IN ($variables);
