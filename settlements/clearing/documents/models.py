from django.db import models

from auditing.models import Projection


class Document(Projection):
    id = models.BigIntegerField(primary_key=True)
    year = models.IntegerField()
    party = models.CharField(max_length=16, db_index=True)
    name = models.CharField(max_length=100, unique=True)
    template = models.CharField(max_length=40)
    template_version = models.IntegerField()
    data_file = models.CharField(max_length=64)
    pdf_file = models.CharField(max_length=64, null=True)
    sealed = models.BooleanField(default=False)
    stamp_file = models.CharField(max_length=64, null=True)

    @property
    def xml_name(self) -> str:
        return f"{self.name}.factur-x.xml"


class SealCertificate(Projection):
    id = models.BigIntegerField(primary_key=True)
    name = models.TextField()
    fingerprint = models.CharField(max_length=64)
    certificate_file = models.CharField(max_length=64)
    is_operators = models.BooleanField()
    valid_until = models.DateTimeField()
    replaces = models.CharField(max_length=64, null=True)
