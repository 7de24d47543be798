<?xml version="1.0" encoding="UTF-8"?>
<rsm:CrossIndustryInvoice xmlns:rsm="urn:un:unece:uncefact:data:standard:CrossIndustryInvoice:100" xmlns:ram="urn:un:unece:uncefact:data:standard:ReusableAggregateBusinessInformationEntity:100" xmlns:qdt="urn:un:unece:uncefact:data:standard:QualifiedDataType:100" xmlns:udt="urn:un:unece:uncefact:data:standard:UnqualifiedDataType:100">
  <rsm:ExchangedDocumentContext>
    <ram:GuidelineSpecifiedDocumentContextParameter><ram:ID>urn:cen.eu:en16931:2017</ram:ID></ram:GuidelineSpecifiedDocumentContextParameter>
  </rsm:ExchangedDocumentContext>
  <rsm:ExchangedDocument>
    <ram:ID>{{ number }}</ram:ID>
    <ram:TypeCode>{{ type }}</ram:TypeCode>
    <ram:IssueDateTime><udt:DateTimeString format="102">{{ issued_on }}</udt:DateTimeString></ram:IssueDateTime>{% for each in notes %}
    <ram:IncludedNote><ram:Content>{{ each }}</ram:Content></ram:IncludedNote>{% endfor %}
  </rsm:ExchangedDocument>
  <rsm:SupplyChainTradeTransaction>{% for line in lines %}
    <ram:IncludedSupplyChainTradeLineItem>
      <ram:AssociatedDocumentLineDocument><ram:LineID>{{ forloop.counter|stringformat:"d" }}</ram:LineID></ram:AssociatedDocumentLineDocument>
      <ram:SpecifiedTradeProduct><ram:Name>{{ line.name }}</ram:Name>{% if line.description %}<ram:Description>{{ line.description }}</ram:Description>{% endif %}</ram:SpecifiedTradeProduct>
      <ram:SpecifiedLineTradeAgreement><ram:NetPriceProductTradePrice><ram:ChargeAmount>{{ line.price }}</ram:ChargeAmount></ram:NetPriceProductTradePrice></ram:SpecifiedLineTradeAgreement>
      <ram:SpecifiedLineTradeDelivery><ram:BilledQuantity unitCode="{{ line.unit }}">{{ line.quantity }}</ram:BilledQuantity></ram:SpecifiedLineTradeDelivery>
      <ram:SpecifiedLineTradeSettlement>
        <ram:ApplicableTradeTax><ram:TypeCode>VAT</ram:TypeCode><ram:CategoryCode>{{ category }}</ram:CategoryCode>{% if rate %}<ram:RateApplicablePercent>{{ rate }}</ram:RateApplicablePercent>{% endif %}</ram:ApplicableTradeTax>{% if line.days %}
        {% include "documents/v7/factur-x-period.xml" with days=line.days %}{% endif %}
        <ram:SpecifiedTradeSettlementLineMonetarySummation><ram:LineTotalAmount>{{ line.amount }}</ram:LineTotalAmount></ram:SpecifiedTradeSettlementLineMonetarySummation>
      </ram:SpecifiedLineTradeSettlement>
    </ram:IncludedSupplyChainTradeLineItem>{% endfor %}
    <ram:ApplicableHeaderTradeAgreement>
      <ram:SellerTradeParty>{% include "documents/v7/factur-x-party.xml" with who=seller %}</ram:SellerTradeParty>
      <ram:BuyerTradeParty>{% include "documents/v7/factur-x-party.xml" with who=buyer %}</ram:BuyerTradeParty>
    </ram:ApplicableHeaderTradeAgreement>
    <ram:ApplicableHeaderTradeDelivery>
      <ram:ActualDeliverySupplyChainEvent><ram:OccurrenceDateTime><udt:DateTimeString format="102">{{ days.1 }}</udt:DateTimeString></ram:OccurrenceDateTime></ram:ActualDeliverySupplyChainEvent>
    </ram:ApplicableHeaderTradeDelivery>
    <ram:ApplicableHeaderTradeSettlement>{% if payment_reference %}
      <ram:PaymentReference>{{ payment_reference }}</ram:PaymentReference>{% endif %}
      <ram:InvoiceCurrencyCode>EUR</ram:InvoiceCurrencyCode>{% if payment_means %}
      <ram:SpecifiedTradeSettlementPaymentMeans><ram:TypeCode>{{ payment_means }}</ram:TypeCode></ram:SpecifiedTradeSettlementPaymentMeans>{% endif %}
      <ram:ApplicableTradeTax>
        <ram:CalculatedAmount>{{ vat }}</ram:CalculatedAmount>
        <ram:TypeCode>VAT</ram:TypeCode>{% if exemption %}
        <ram:ExemptionReason>{{ reason }}</ram:ExemptionReason>{% endif %}
        <ram:BasisAmount>{{ net }}</ram:BasisAmount>
        <ram:CategoryCode>{{ category }}</ram:CategoryCode>{% if exemption %}
        <ram:ExemptionReasonCode>{{ exemption }}</ram:ExemptionReasonCode>{% endif %}{% if rate %}
        <ram:RateApplicablePercent>{{ rate }}</ram:RateApplicablePercent>{% endif %}
      </ram:ApplicableTradeTax>
      {% include "documents/v7/factur-x-period.xml" %}
      <ram:SpecifiedTradePaymentTerms>{% if payment_terms %}
        <ram:Description>{{ payment_terms }}</ram:Description>{% endif %}
        <ram:DueDateDateTime><udt:DateTimeString format="102">{{ due_on }}</udt:DateTimeString></ram:DueDateDateTime>
      </ram:SpecifiedTradePaymentTerms>
      <ram:SpecifiedTradeSettlementHeaderMonetarySummation>
        <ram:LineTotalAmount>{{ net }}</ram:LineTotalAmount>
        <ram:TaxBasisTotalAmount>{{ net }}</ram:TaxBasisTotalAmount>
        <ram:TaxTotalAmount currencyID="EUR">{{ vat }}</ram:TaxTotalAmount>
        <ram:GrandTotalAmount>{{ due }}</ram:GrandTotalAmount>
        <ram:DuePayableAmount>{{ due }}</ram:DuePayableAmount>
      </ram:SpecifiedTradeSettlementHeaderMonetarySummation>{% for number, day in earlier %}
      <ram:InvoiceReferencedDocument><ram:IssuerAssignedID>{{ number }}</ram:IssuerAssignedID><ram:FormattedIssueDateTime><qdt:DateTimeString format="102">{{ day }}</qdt:DateTimeString></ram:FormattedIssueDateTime></ram:InvoiceReferencedDocument>{% endfor %}
    </ram:ApplicableHeaderTradeSettlement>
  </rsm:SupplyChainTradeTransaction>
</rsm:CrossIndustryInvoice>
