from django.db import models

from auditing.models import Projection


class SolvedSnapshot(Projection):
    key = models.CharField(max_length=64, primary_key=True)
    study_file = models.CharField(max_length=64)
