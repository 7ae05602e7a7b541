"""What a solution looks like to a person: tables of hands, and the HTML page."""
