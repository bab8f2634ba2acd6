-- Who reaches each of the `cutoffs`, and who meets Hy's law in each of three ways.

CREATE TABLE classified AS
WITH flags (USUBJID, variable, met) AS (
    SELECT USUBJID, testcd || '>=' || cutoff, max(rounded) >= CAST(cutoff AS REAL)
    FROM multiples
    JOIN cutoffs USING (testcd)
    GROUP BY USUBJID, testcd, cutoff
    UNION ALL SELECT USUBJID, 'ANYFL', high_at AND high_bili FROM hys_law
    UNION ALL SELECT USUBJID, 'WINFL', concurrent FROM hys_law
    UNION ALL SELECT USUBJID, 'HYFL', potential_case FROM hys_law
)
SELECT USUBJID, variable, iif(met, 'Y', 'N') AS level FROM flags;

CREATE TABLE shown AS
SELECT variable, 'Y' AS level FROM classified
UNION SELECT variable, 'N' FROM classified;
