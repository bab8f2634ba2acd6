-- One row for each subject, with the dates of dosing and the populations.
-- Left out: arms that lack a code, and real arms that are called "not randomised".
-- Also left out: studies that date the doses by RFSTDTC alone, flags in SC, and EX with
-- EXOCCUR, interruptions as doses of 0, or open ends.

CREATE TABLE subjects AS
WITH doses AS (
    SELECT USUBJID,
           min(nullif(EXSTDTC, '')) AS first_dose,
           max(max(EXSTDTC, EXENDTC)) AS last_dose
    FROM EX
    GROUP BY USUBJID
),
flags AS (
    SELECT USUBJID,
           max(QVAL) FILTER (WHERE QNAM = 'ITT') AS ITT,
           max(QVAL) FILTER (WHERE QNAM = 'SAFETY') AS SAFETY,
           max(QVAL) FILTER (WHERE QNAM = 'EFFICACY') AS EFFICACY,
           max(QVAL) FILTER (WHERE QNAM = 'PPROT') AS PPROT,
           max(QVAL) FILTER (WHERE QNAM = 'COMPLT') AS COMPLT
    FROM SUPPDM
    GROUP BY USUBJID
),
dated AS (
    SELECT DM.*, ITT, SAFETY, EFFICACY, PPROT, COMPLT,
           coalesce(nullif(RFXSTDTC, ''), first_dose, '') AS TRTSDTC,
           coalesce(nullif(RFXENDTC, ''), last_dose, '') AS TRTEDTC,
           upper(ARMCD || ' ' || ARM || ' ' || ARMNRS) AS arm_words
    FROM DM
    LEFT JOIN doses USING (USUBJID)
    LEFT JOIN flags USING (USUBJID)
)
SELECT *,
       -- At a cut-off, nothing is after the last dose of a subject who is still on treatment.
       iif(TRTONGFL = 'Y', DCUTDTC, TRTEDTC) AS dosed_until,
       -- Nobody is observed in the next period, or after the cut-off.
       julianday(coalesce(date(APEREDTC), date(DCUTDTC), '9999-12-31')) AS horizon,
       'Y' AS "ALL",
       iif(ARMCD || ARM <> ''
           AND ARMCD NOT IN ('SCRNFAIL', 'SCR', 'SF', 'NOTASSGN')
           AND arm_words NOT LIKE '%SCREEN FAIL%'
           AND arm_words NOT LIKE '%NOT ASSIGNED%'
           AND arm_words NOT LIKE '%NOT RANDOMI%', 'Y', 'N') AS ASSIGNED,
       iif(TRTSDTC <> '', 'Y', 'N') AS TREATED,
       -- pop.ELDERLY of the demo study's DEFSTUDY.TXT
       iif(AGE >= 65 AND SAFETY = 'Y', 'Y', 'N') AS ELDERLY
FROM dated;

CREATE UNIQUE INDEX subjects_by_id ON subjects (USUBJID);
