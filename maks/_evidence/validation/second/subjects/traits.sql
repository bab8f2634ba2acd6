-- What can be summarised: a number or a text for each subject and variable.
-- Left out: baselines of domains other than VS, of unflagged tests, and flagged twice.

CREATE TABLE traits (USUBJID TEXT, variable TEXT, value);

INSERT INTO traits
          SELECT USUBJID, 'AGE', AGE FROM subjects
UNION ALL SELECT USUBJID, 'AGEGRP', band FROM subjects JOIN bands ON low <= AGE AND AGE < high
UNION ALL SELECT USUBJID, 'SEX', SEX FROM subjects
UNION ALL SELECT USUBJID, 'RACE', RACE FROM subjects
UNION ALL SELECT USUBJID, 'ETHNIC', ETHNIC FROM subjects
UNION ALL SELECT USUBJID, 'COUNTRY', COUNTRY FROM subjects
$own
UNION ALL SELECT USUBJID, SCTESTCD, coalesce(SCSTRESN, SCSTRESC) FROM SC
UNION ALL SELECT USUBJID, VSTESTCD, VSSTRESN FROM VS WHERE VSBLFL = 'Y' AND VSSTRESN IS NOT NULL;

CREATE UNIQUE INDEX one_value_each ON traits (variable, USUBJID);

CREATE TABLE kinds AS
SELECT variable, min(typeof(value) = 'real') AS is_number
FROM traits
WHERE value <> ''
GROUP BY variable;

-- Every subject of the population, with NULL for a missing value.
CREATE VIEW answers AS
SELECT USUBJID, variable, is_number, nullif(value, '') AS value
FROM population
CROSS JOIN kinds
LEFT JOIN traits USING (USUBJID, variable);
