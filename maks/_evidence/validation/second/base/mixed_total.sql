-- Takes away each column that holds a subject twice. The calls have none but the total.

CREATE TABLE mixed AS
SELECT DISTINCT col FROM members GROUP BY col, sub, PERSON HAVING count(*) > 1;

DELETE FROM members WHERE col IN mixed;
DELETE FROM denominators WHERE col IN mixed;
DELETE FROM results WHERE col IN mixed;
