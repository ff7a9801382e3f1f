CREATE ROLE hinomi LOGIN PASSWORD '{{ password("hinomi") }}';
CREATE DATABASE hinomi OWNER hinomi ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0;
