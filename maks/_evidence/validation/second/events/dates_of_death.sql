-- The fatal events, and each death with its date.
-- Left out: CE, DD and SS, AEDTHDTC, other words for death, and partial dates.

CREATE TABLE fatal AS
SELECT USUBJID, coalesce(nullif(AEDECOD, ''), AETERM) AS term, AEENDTC
FROM AE
WHERE AEOUT = 'FATAL' OR AESDTH = 'Y' OR AETOXGR = '5';

CREATE TABLE deaths AS
SELECT USUBJID,
       DTHFL = 'Y' OR date(DTHDTC) IS NOT NULL AS in_dm,
       USUBJID IN (SELECT USUBJID FROM DS WHERE DSDECOD = 'DEATH') AS in_ds,
       USUBJID IN (SELECT USUBJID FROM fatal) AS in_ae,
       coalesce(
           date(DTHDTC),
           (SELECT max(date(DSSTDTC)) FROM DS
            WHERE DS.USUBJID = population.USUBJID AND DSDECOD = 'DEATH'),
           (SELECT max(date(AEENDTC)) FROM fatal WHERE fatal.USUBJID = population.USUBJID)
       ) AS died_on
FROM population
WHERE in_dm OR in_ds OR in_ae;
