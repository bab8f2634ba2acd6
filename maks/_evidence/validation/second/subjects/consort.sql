-- The treated and the untreated, among the assigned subjects and among the others.

INSERT INTO counted (USUBJID, ASSIGNED, variable, level)
SELECT USUBJID, ASSIGNED, 'TREATED', TREATED FROM population;

INSERT INTO expected (ASSIGNED, variable, level)
SELECT DISTINCT ASSIGNED, 'TREATED', column1 FROM population CROSS JOIN (VALUES ('Y'), ('N'));
