{% if who.id %}
        <ram:ID>{{ who.id }}</ram:ID>{% endif %}
        <ram:Name>{{ who.name }}</ram:Name>
        <ram:PostalTradeAddress>{% if who.address.0 %}<ram:LineOne>{{ who.address.0 }}</ram:LineOne>{% endif %}{% if who.address.1 %}<ram:LineTwo>{{ who.address.1 }}</ram:LineTwo>{% endif %}{% if who.address.2 %}<ram:LineThree>{{ who.address.2 }}</ram:LineThree>{% endif %}<ram:CountryID>{{ who.country }}</ram:CountryID></ram:PostalTradeAddress>{% if who.vat_id %}
        <ram:SpecifiedTaxRegistration><ram:ID schemeID="VA">{{ who.vat_id }}</ram:ID></ram:SpecifiedTaxRegistration>{% endif %}
      