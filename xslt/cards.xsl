<?xml version="1.0" encoding="UTF-8"?>
<!-- Functions for the tables between NAK 29-1 cards and NEO3. "Facts" are the cw:card, cw:folder,
     cw:member and cw:transfer elements that the reader adds from the rest of the transfer. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine">

  <!-- A stylesheet that runs on its own has no reader, and gathers the card's facts itself. -->
  <xsl:function name="cw:card-facts" as="element()">
    <xsl:param name="root" as="element()"/>
    <cw:card>
      <xsl:for-each select="reverse($root//*[text()][not(parent::dtch_reg_info)])">
        <xsl:attribute name="cw:{local-name()}" select="."/>
      </xsl:for-each>
    </cw:card>
  </xsl:function>

  <!-- Orders and agenda items name no department, so they belong to that of their folder. -->
  <xsl:function name="cw:card-department" as="xs:string">
    <xsl:param name="facts" as="element()"/>
    <xsl:sequence select="string((
      $facts/@cw:org_cd, $facts/../cw:folder[1]/@cw:org_cd, $facts/../cw:transfer[1]/@cw:orgcode,
      $facts/@cw:agent_org_cd, '미상')[1])"/>
  </xsl:function>

  <!-- 20190402103005 gives 2019. -->
  <xsl:function name="cw:card-year" as="xs:string">
    <xsl:param name="dates" as="item()*"/>
    <xsl:sequence select="(($dates ! substring(., 1, 4))[matches(., '^[0-9]{4}$')], '미상')[1]"/>
  </xsl:function>

  <!-- M28: 업무관리-9990011-2019-000412, and 업무관리-9990011-2019-000412-1 for its first part. -->
  <xsl:function name="cw:card-record-id" as="xs:string">
    <xsl:param name="facts" as="element()"/>
    <xsl:variable name="serial" select="$facts/@cw:doc_no
      ! (if (matches(., '^[0-9]{1,5}$')) then format-integer(xs:integer(.), '000000') else .)"/>
    <xsl:sequence select="string-join((
      '업무관리', cw:card-department($facts),
      cw:card-year(($facts/@cw:creat_dtime, $facts/@cw:meeting_date, $facts/@cw:duty_act_dtime)),
      ($serial, $facts/@cw:record_id, '미상')[1], $facts/@cw:dtch_reg_no), '-')"/>
  </xsl:function>

  <!-- M27: of 업무관리-9990011-ZZ01-2019-F1, the 'task' is ZZ01, the 'year' 2019 and the 'card' F1.
       Only a business system's FileID ends in a card's ID, so any other stands for the card as a whole. -->
  <xsl:function name="cw:file-id-part" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="part" as="xs:string"/>
    <xsl:variable name="pattern" select="'^[^-]+-[^-]+-(.+?)-([0-9]{4}|미상)-(.+)$'"/>
    <xsl:variable name="id" select="string($value)[matches(., $pattern, 's')]"/>
    <xsl:sequence select="
      if ($part eq 'task') then replace($id, $pattern, '$1', 's')
      else if ($part eq 'year') then replace($id, $pattern, '$2', 's')
      else if (starts-with($id, '업무관리-')) then replace($id, $pattern, '$3', 's')
      else string($value)"/>
  </xsl:function>

  <!-- An identifier of at most 35 characters: a longer one keeps its end, behind a checksum. -->
  <xsl:function name="cw:card-id" as="xs:string">
    <xsl:param name="value" as="item()?"/>
    <xsl:variable name="id" select="(string($value)[.], '미상')[1]"/>
    <xsl:variable name="checksum" as="xs:integer">
      <xsl:iterate select="string-to-codepoints($id)">
        <xsl:param name="sum" select="0" as="xs:integer"/>
        <xsl:on-completion select="$sum"/>
        <xsl:next-iteration>
          <xsl:with-param name="sum" select="($sum * 65599 + .) mod 9999999967"/>
        </xsl:next-iteration>
      </xsl:iterate>
    </xsl:variable>
    <xsl:sequence select="
      if (string-length($id) le 35) then $id
      else format-integer($checksum, '0000000000') || '-' || substring($id, string-length($id) - 23)"/>
  </xsl:function>

  <!-- card-ref('creator', X) is creator-agent_info-2 if X is the second agent_info. -->
  <xsl:function name="cw:card-ref" as="xs:string">
    <xsl:param name="word" as="xs:string"/>
    <xsl:param name="element" as="element()"/>
    <xsl:sequence select="string-join(($word, name($element),
      count($element/preceding::*[name() eq name($element)]) + 1), '-')"/>
  </xsl:function>

  <!-- NNNNYYNN gives 5호, 6호. -->
  <xsl:function name="cw:reasons" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="upper-case($value)[matches(., '^[YN]{8}$')]
      ! string-join(index-of(string-to-codepoints(.), string-to-codepoints('Y')) ! (. || '호'), ', ')"/>
  </xsl:function>

  <!-- 5호, 6호 gives NNNNYYNN, and so do 5,6 and 제9조 제1항 제5·6호. -->
  <xsl:function name="cw:reason-flags" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:variable name="text" select="
      if (matches($value, '^[1-8,\s]+$')) then $value || '호' else (cw:reasons($value), $value)[1]"/>
    <xsl:variable name="numbers" select="
      analyze-string($text, '[0-9][0-9,·\s]*호')/*:match ! tokenize(., '[^0-9]+')[matches(., '^[1-8]$')]"/>
    <xsl:sequence select="
      string-join((1 to 8) ! (if (string() = $numbers) then 'Y' else 'N'))[exists($numbers)]"/>
  </xsl:function>

  <!-- labelled('지시계기'): 간부회의 becomes 지시계기: 간부회의. Further lines are indented. -->
  <xsl:function name="cw:labelled" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="label" as="xs:string?"/>
    <xsl:sequence select="$label || ': ' || replace($value, '\n', '&#10;  ')"/>
  </xsl:function>

  <!-- line('지시계기') takes that value out of labelled lines again. -->
  <xsl:function name="cw:line" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="label" as="xs:string?"/>
    <xsl:sequence select="cw:lines($value, $label)[1]"/>
  </xsl:function>

  <!-- The same for a label that may repeat. -->
  <xsl:function name="cw:lines" as="xs:string+">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="label" as="xs:string?"/>
    <xsl:variable name="lines" select="tokenize(replace($value, '\n  ', '&#xFDD0;'), '\n')"/>
    <xsl:variable name="found" select="$lines[starts-with(., $label || ': ')]
      ! translate(substring-after(., $label || ': '), '&#xFDD0;', '&#10;')"/>
    <xsl:sequence select="if (exists($found)) then $found else ''"/>
  </xsl:function>

  <!-- 2019-04-02T01:30:05Z gives 20190402103005, since cards keep Korean time. -->
  <xsl:function name="cw:card-date-time" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="
      if (string($value) = ('', '0001-01-01T00:00:00')) then ''
      else cw:date-time($value)[matches(., '^[0-9]{4}-')]
        ! adjust-dateTime-to-timezone(xs:dateTime(.), xs:dayTimeDuration('PT9H'))
        ! format-dateTime(., '[Y0001][M01][D01][H01][m01][s01]')"/>
  </xsl:function>

  <xsl:function name="cw:card-date" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="cw:card-date-time($value) ! substring(., 1, 8)"/>
  </xsl:function>

  <!-- 20190402 gives 20191231. The present year ends today, since a transfer holds nothing later. -->
  <xsl:function name="cw:year-end" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:variable name="today" select="format-date(current-date(), '[Y0001][M01][D01]')"/>
    <xsl:variable name="year" select="substring($value, 1, 4)"/>
    <xsl:sequence select="if (starts-with($today, $year)) then $today else $year || '1231'"/>
  </xsl:function>

  <!-- fits(35) refuses a longer value. Nothing is ever cut to fit. -->
  <xsl:function name="cw:fits" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="length" as="xs:integer"/>
    <xsl:sequence select="string($value)[string-length() le $length]"/>
  </xsl:function>

  <!-- Those of the values that fit into one field together, with two characters between them. -->
  <xsl:function name="cw:fitting" as="item()*">
    <xsl:param name="values" as="item()*"/>
    <xsl:param name="length" as="xs:integer"/>
    <xsl:iterate select="$values">
      <xsl:param name="taken" select="()" as="item()*"/>
      <xsl:on-completion select="$taken"/>
      <xsl:next-iteration>
        <xsl:with-param name="taken" select="
          $taken, .[string-length(string-join(($taken, .), '  ')) le $length]"/>
      </xsl:next-iteration>
    </xsl:iterate>
  </xsl:function>

  <!-- The same test as in crosswalk/formats/cards/attachments.py. -->
  <xsl:function name="cw:has-extension" as="xs:boolean">
    <xsl:param name="name" as="item()?"/>
    <xsl:sequence select="matches(string($name), '\.[0-9A-Za-z_]{1,16}$')"/>
  </xsl:function>

  <!-- Whether an element was made from a card's element of one of these names. For an element
       that came from no card, the third argument decides. -->
  <xsl:function name="cw:came-from" as="xs:boolean">
    <xsl:param name="element" as="element()"/>
    <xsl:param name="names" as="xs:string*"/>
    <xsl:param name="otherwise" as="xs:boolean"/>
    <xsl:sequence select="
      if ($element/@cw:origin) then replace($element/@cw:origin, '^.*/|\[[0-9]+\]$', '') = $names
      else $otherwise"/>
  </xsl:function>

  <!-- The elements whose sources stood, in the card, inside the source of one of the holders. -->
  <xsl:function name="cw:held-by" as="element()*">
    <xsl:param name="elements" as="element()*"/>
    <xsl:param name="holders" as="element()*"/>
    <xsl:sequence select="$elements[@cw:origin ! replace(., '/[^/]*$', '') = $holders/@cw:origin]"/>
  </xsl:function>
</xsl:stylesheet>
