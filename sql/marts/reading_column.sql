-- One row for each column of each snapshot's tables, and what it was read as.
select snapshot, source_file, heading, field, basis, evidence
from input_column
order by rowid
