-- One row per column of every view, with what it and its view mean.
select dictionary.*, views.comment as view_description
from dictionary
join duckdb_views() as views on views.view_name = dictionary.view_name and views.schema_name = 'main'
join duckdb_columns() as columns
    on columns.table_oid = views.view_oid and columns.column_name = dictionary.column_name
order by dictionary.view_name, columns.column_index;
