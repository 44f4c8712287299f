"""A chapter's studies, each recorded where it runs, so that what is said of it comes from that record."""

from radlib.book.chapter.running import Case, Chapter, every_setting
from radlib.book.chapter.study import Study

__all__ = ["Case", "Chapter", "Study", "every_setting"]
