"""One offline HTML page: `figures` draws, `sections` chooses and explains, `page` assembles."""
