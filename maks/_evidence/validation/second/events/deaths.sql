-- Deaths according to any of DM, DS and AE, whether or not the event was emergent.

CREATE TABLE fatal AS
SELECT USUBJID, coalesce(nullif(AEDECOD, ''), AETERM) AS term
FROM AE
WHERE AEOUT = 'FATAL' OR AESDTH = 'Y';

CREATE TABLE deaths AS
SELECT USUBJID,
       DTHFL = 'Y' OR DTHDTC <> '' AS in_dm,
       USUBJID IN (SELECT USUBJID FROM DS WHERE DSDECOD = 'DEATH') AS in_ds,
       USUBJID IN (SELECT USUBJID FROM fatal) AS in_ae
FROM population
WHERE in_dm OR in_ds OR in_ae;

INSERT INTO counted (USUBJID, variable, level)
          SELECT USUBJID, 'DEATH', 'Y' FROM deaths
UNION ALL SELECT USUBJID, 'INDM', iif(in_dm, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'INDS', iif(in_ds, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'INAE', iif(in_ae, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'DTHTERM', coalesce(term, '_MISSING_')
          FROM deaths LEFT JOIN fatal USING (USUBJID);
