-- The chosen records and their copies, at the visits that `visits` and `min_n` let through.
-- Left out: visits named by number or by their wording, and either setting with `where`.

CREATE TABLE visits AS
WITH all_visits AS (
    SELECT USUBJID, $series, place, AVISIT, '' AS DTYPE FROM chosen
    UNION ALL
    SELECT * FROM copies
),
large_enough AS (
    SELECT $series, AVISIT
    FROM chosen JOIN members USING (USUBJID)
    WHERE is_arm
    GROUP BY $series, AVISIT, col, sub
    HAVING count(*) >= :min_n
)
SELECT *, iif(AVISIT = 'BASELINE', NULL, aval - base) AS CHG
FROM all_visits JOIN records USING (USUBJID, $series, place)
WHERE AVISIT IN ('BASELINE', 'LAST', 'MINIMUM', 'MAXIMUM')
   OR (($series, AVISIT) IN large_enough
       AND (:visits = '' OR instr('; ' || upper(:visits) || ';', '; ' || AVISIT || ';')));
