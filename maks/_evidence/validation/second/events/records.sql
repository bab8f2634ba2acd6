-- The records of a domain in which dates play no part. Left out: --OCCUR.
-- Here and in the other domains, `where` must be written so that it is SQL too.

CREATE TABLE records AS
SELECT * FROM $domain JOIN population USING (USUBJID) WHERE $where;
