from appliance.cli.main import hinomi

hinomi(prog_name="hinomi")
