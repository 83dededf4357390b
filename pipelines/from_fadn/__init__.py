"""A study whose farm survey is a FADN extract."""
