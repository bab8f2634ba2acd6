-- One variable of the table: a number is described, and a category counted.

INSERT INTO measured (col, sub, variable, x)
SELECT col, sub, variable, value
FROM answers JOIN members USING (USUBJID)
WHERE variable = :variable AND is_number;

INSERT INTO counted (USUBJID, variable, level)
SELECT USUBJID, variable, coalesce(value, '_MISSING_')
FROM answers
WHERE variable = :variable AND NOT is_number;

INSERT INTO expected (variable, level)
SELECT :variable, band FROM bands WHERE :variable = 'AGEGRP';
