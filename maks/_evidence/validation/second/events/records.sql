-- The records of a domain in which dates play no part. Left out: --OCCUR.

CREATE TABLE records AS
SELECT * FROM $domain JOIN population USING (USUBJID);
