-- The subjects in the columns shown whose actual arm is not the planned one.

INSERT INTO results (variable, stat, value)
SELECT 'ACTARMCD', 'ndiffer', nullif(count(DISTINCT PERSON), 0)
FROM population
WHERE (upper(ACTARMCD) NOT IN ('', upper(ARMCD), upper(ARM))
       OR (ACTARMCD = '' AND ARMNRS = 'UNPLANNED TREATMENT'))
  AND USUBJID IN (SELECT USUBJID FROM members WHERE col IN shown_columns);
