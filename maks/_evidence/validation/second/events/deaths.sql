-- Deaths according to any of DM, DS and AE, whether or not the event was emergent.

INSERT INTO counted (USUBJID, variable, level)
          SELECT USUBJID, 'DEATH', 'Y' FROM deaths
UNION ALL SELECT USUBJID, 'INDM', iif(in_dm, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'INDS', iif(in_ds, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'INAE', iif(in_ae, 'Y', 'N') FROM deaths
UNION ALL SELECT USUBJID, 'DTHTERM', coalesce(term, '_MISSING_')
          FROM deaths LEFT JOIN fatal USING (USUBJID);
