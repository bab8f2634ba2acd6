-- Each subject's latest disposition event in each DSSCAT.
-- Left out: blocks by EPOCH, studies without DSCAT, the options `by` and `completed`, and outcomes
-- of screening that are not dated before the first dose.

CREATE TABLE records AS
WITH recorded AS (
    SELECT USUBJID, DSSCAT, DSDECOD, DSSTDTC, DSSEQ,
           precedes(DSSTDTC, substr(TRTSDTC, 1, 10)) AND DSDECOD <> 'DEATH' AS of_screening
    FROM DS JOIN population USING (USUBJID)
    WHERE DSCAT = 'DISPOSITION EVENT'
),
events AS (
    SELECT USUBJID, DSSCAT, iif(of_screening, 'ONGOING', DSDECOD) AS DSDECOD,
           row_number() OVER (PARTITION BY USUBJID, DSSCAT ORDER BY DSSTDTC DESC, DSSEQ DESC) AS age
    FROM recorded JOIN population USING (USUBJID)
    WHERE NOT of_screening OR RFPENDTC = '' OR precedes(RFPENDTC, substr(TRTSDTC, 1, 10))
)
SELECT USUBJID, ASSIGNED, DSSCAT,
       coalesce(DSDECOD, iif(ONGODTC = '', 'NO RECORD', 'ONGOING')) AS DSDECOD,
       CASE
           WHEN DSDECOD IS NULL THEN iif(ONGODTC = '', 'NO RECORD', 'ONGOING')
           WHEN DSDECOD = '' THEN 'UNCODED'
           WHEN DSDECOD LIKE '%COMPLET%'
               AND DSDECOD NOT LIKE '%NO%COMPLET%'
               AND DSDECOD NOT LIKE '%INCOMPLET%' THEN 'COMPLETED'
           WHEN DSDECOD LIKE '%ONGOING%' THEN 'ONGOING'
           ELSE 'DISCONTINUED'
       END AS status
FROM population
CROSS JOIN (SELECT DISTINCT DSSCAT FROM events)
LEFT JOIN (SELECT * FROM events WHERE age = 1) USING (USUBJID, DSSCAT);

INSERT INTO counted (USUBJID, $blocks, variable, level)
SELECT USUBJID, $blocks, 'STATUS', status FROM records;

INSERT INTO expected ($blocks, variable, level)
SELECT DISTINCT $blocks, 'STATUS', column1
FROM records
CROSS JOIN (VALUES ('COMPLETED'), ('DISCONTINUED'), ('ONGOING'), ('UNCODED'), ('NO RECORD'));
