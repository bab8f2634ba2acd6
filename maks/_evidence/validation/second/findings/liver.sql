-- Liver tests after the first dose in multiples of the ULN, their peaks, and Hy's law.
-- Left out: other specimens, and records without a complete date.

CREATE TABLE multiples AS
WITH own AS (
    SELECT USUBJID, testcd, elapsed, coalesce(aval, below) / uln AS x_uln
    FROM records
    WHERE counts_for_worst AND judged IS NOT NULL
),
both_enzymes AS (
    SELECT * FROM own
    UNION ALL
    SELECT USUBJID, 'AT', elapsed, x_uln FROM own WHERE testcd IN ('ALT', 'AST')
)
SELECT *, round(x_uln, 10) AS rounded FROM both_enzymes;

CREATE INDEX multiples_by_id ON multiples (USUBJID, testcd);

CREATE TABLE hys_law AS
WITH peaks AS (
    SELECT USUBJID,
           max(x_uln) FILTER (WHERE testcd = 'AT') AS peak_at,
           max(x_uln) FILTER (WHERE testcd = 'BILI') AS peak_bili,
           max(testcd = 'AT' AND rounded >= :hy_at) AS high_at,
           max(testcd = 'BILI' AND rounded >= :hy_bili) AS high_bili
    FROM multiples
    GROUP BY USUBJID
),
episodes AS (
    SELECT enzyme.USUBJID,
           EXISTS (SELECT * FROM multiples AS alp
                   WHERE alp.USUBJID = enzyme.USUBJID AND alp.testcd = 'ALP'
                     AND alp.elapsed = enzyme.elapsed AND alp.rounded >= :hy_alp) AS cholestatic
    FROM multiples AS enzyme
    JOIN multiples AS bili USING (USUBJID)
    WHERE enzyme.testcd = 'AT' AND enzyme.rounded >= :hy_at
      AND bili.testcd = 'BILI' AND bili.rounded >= :hy_bili
      AND bili.elapsed - enzyme.elapsed BETWEEN 0 AND :days
)
SELECT *,
       USUBJID IN (SELECT USUBJID FROM episodes) AS concurrent,
       USUBJID IN (SELECT USUBJID FROM episodes WHERE NOT cholestatic) AS potential_case
FROM peaks
WHERE peak_at IS NOT NULL AND peak_bili IS NOT NULL;
