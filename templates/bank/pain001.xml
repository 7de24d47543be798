<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.09">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{{ id }}</MsgId>
      <CreDtTm>{{ at }}</CreDtTm>
      <NbOfTxs>{{ instructions|length }}</NbOfTxs>
      <CtrlSum>{{ eur|stringformat:"s" }}</CtrlSum>
      <InitgPty><Nm>{{ debtor.holder }}</Nm></InitgPty>
    </GrpHdr>{% for each in instructions %}
    <PmtInf>
      <PmtInfId>{{ id }}-{{ forloop.counter }}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      <BtchBookg>false</BtchBookg>
      <NbOfTxs>1</NbOfTxs>
      <CtrlSum>{{ each.eur|stringformat:"s" }}</CtrlSum>{% if each.route.is_sepa %}
      <PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>{% endif %}
      <ReqdExctnDt><Dt>{{ each.execute_on.isoformat }}</Dt></ReqdExctnDt>
      <Dbtr>{% include "bank/holder.xml" with account=debtor %}</Dbtr>
      <DbtrAcct><Id>{% if is_specimen %}<Othr><Id>SPECIMEN NOT FOR PAYMENT</Id></Othr>{% else %}<IBAN>{{ debtor.iban }}</IBAN>{% endif %}</Id></DbtrAcct>
      <DbtrAgt><FinInstnId>{% if debtor.bic %}<BICFI>{{ debtor.bic }}</BICFI>{% else %}<Othr><Id>NOTPROVIDED</Id></Othr>{% endif %}</FinInstnId></DbtrAgt>
      <ChrgBr>{{ each.route.is_sepa|yesno:"SLEV,DEBT" }}</ChrgBr>
      <CdtTrfTxInf>
        <PmtId><EndToEndId>{% if is_specimen %}{{ id }}-{{ forloop.counter }}{% else %}{{ each.transfer.reference }}{% endif %}</EndToEndId></PmtId>
        <Amt><InstdAmt Ccy="EUR">{{ each.eur|stringformat:"s" }}</InstdAmt></Amt>{% if each.creditor.bic %}
        <CdtrAgt><FinInstnId><BICFI>{{ each.creditor.bic }}</BICFI></FinInstnId></CdtrAgt>{% endif %}
        <Cdtr>{% include "bank/holder.xml" with account=each.creditor %}</Cdtr>
        <CdtrAcct><Id><IBAN>{{ each.creditor.iban }}</IBAN></Id></CdtrAcct>
        <RmtInf><Strd><CdtrRefInf><Tp><CdOrPrtry><Cd>SCOR</Cd></CdOrPrtry><Issr>ISO</Issr></Tp><Ref>{{ each.transfer.reference }}</Ref></CdtrRefInf></Strd></RmtInf>
      </CdtTrfTxInf>
    </PmtInf>{% endfor %}
  </CstmrCdtTrfInitn>
</Document>
