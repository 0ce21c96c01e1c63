"""Pure computation: no HTTP, no database, no Celery."""
