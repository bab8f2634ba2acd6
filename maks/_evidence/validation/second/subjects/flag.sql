-- The subjects of one population.

INSERT INTO expected (variable, level) VALUES (:flag, 'Y');

INSERT INTO counted (USUBJID, variable, level)
SELECT USUBJID, :flag, 'Y' FROM population WHERE $flag = 'Y';
