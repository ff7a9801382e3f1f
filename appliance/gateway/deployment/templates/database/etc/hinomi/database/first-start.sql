CREATE ROLE hinomi LOGIN PASSWORD '{{ password("hinomi") }}' IN ROLE pg_read_all_stats;
CREATE DATABASE hinomi OWNER hinomi ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0;
