"""The QC tools: dataset comparison, transport-file check and master tracker."""
