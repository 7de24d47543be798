<?xml version="1.0" encoding="UTF-8"?>
<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pain.001.001.09">
  <CstmrCdtTrfInitn>
    <GrpHdr>
      <MsgId>{{ id }}</MsgId>
      <CreDtTm>{{ at }}</CreDtTm>
      <NbOfTxs>{{ transfers|length }}</NbOfTxs>
      <CtrlSum>{{ eur }}</CtrlSum>
      <InitgPty><Nm>{{ debtor.holder }}</Nm></InitgPty>
    </GrpHdr>{% for each in transfers %}
    <PmtInf>
      <PmtInfId>{{ id }}-{{ forloop.counter }}</PmtInfId>
      <PmtMtd>TRF</PmtMtd>
      <BtchBookg>false</BtchBookg>
      <NbOfTxs>1</NbOfTxs>
      <CtrlSum>{{ each.eur }}</CtrlSum>{% if each.is_sepa %}
      <PmtTpInf><SvcLvl><Cd>SEPA</Cd></SvcLvl></PmtTpInf>{% endif %}
      <ReqdExctnDt><Dt>{{ each.day }}</Dt></ReqdExctnDt>
      <Dbtr>{% include "bank/holder.xml" with account=debtor %}</Dbtr>
      <DbtrAcct><Id><IBAN>{{ debtor.iban }}</IBAN></Id></DbtrAcct>
      <DbtrAgt><FinInstnId>{% if debtor.bic %}<BICFI>{{ debtor.bic }}</BICFI>{% else %}<Othr><Id>NOTPROVIDED</Id></Othr>{% endif %}</FinInstnId></DbtrAgt>
      <ChrgBr>{{ each.is_sepa|yesno:"SLEV,DEBT" }}</ChrgBr>
      <CdtTrfTxInf>
        <PmtId><EndToEndId>{{ each.reference }}</EndToEndId></PmtId>
        <Amt><InstdAmt Ccy="EUR">{{ each.eur }}</InstdAmt></Amt>{% if each.creditor.bic %}
        <CdtrAgt><FinInstnId><BICFI>{{ each.creditor.bic }}</BICFI></FinInstnId></CdtrAgt>{% endif %}
        <Cdtr>{% include "bank/holder.xml" with account=each.creditor %}</Cdtr>
        <CdtrAcct><Id><IBAN>{{ each.creditor.iban }}</IBAN></Id></CdtrAcct>
        <RmtInf><Strd><CdtrRefInf><Tp><CdOrPrtry><Cd>SCOR</Cd></CdOrPrtry><Issr>ISO</Issr></Tp><Ref>{{ each.reference }}</Ref></CdtrRefInf></Strd></RmtInf>
      </CdtTrfTxInf>
    </PmtInf>{% endfor %}
  </CstmrCdtTrfInitn>
</Document>
