"""The pages in `static`: plain ES modules, which `api.routes.pages` serves as they are."""
