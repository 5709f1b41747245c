<?xml version="1.0" encoding="UTF-8"?>
<!-- Functions for the tables to and from Dublin Core and the SNU profiles. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine">

  <!-- A value without its markup. Words that only tags kept apart stay apart. -->
  <xsl:function name="cw:plain-text" as="xs:string">
    <xsl:param name="value" as="element()"/>
    <xsl:sequence select="
      if (empty($value/*)) then string($value)
      else replace(string-join(for $node in $value/descendant::node() return (
        ' '[cw:stands-apart($node)], $node[self::text()])), '^\s+|\s+$', '')"/>
  </xsl:function>

  <xsl:function name="cw:stands-apart" as="xs:boolean">
    <xsl:param name="node" as="node()"/>
    <xsl:variable name="before" select="$node/preceding-sibling::node()[1]"/>
    <xsl:sequence select="
      exists($before[local-name() ne 'br']) and not(matches($before, '\s$') or matches($node, '^\s')) and (
        count(($before, $node)[self::*]) eq 2
        or exists(($before, $node)[matches(local-name(), '^(br|p|div|li|ul|ol|h\d)$', 'i')]))"/>
  </xsl:function>

  <!-- What holds the values of an element: its innermost refinements, or else itself. -->
  <xsl:function name="cw:leaves" as="element()*">
    <xsl:param name="elements" as="element()*"/>
    <xsl:sequence select="$elements/descendant-or-self::*[empty(*)]"/>
  </xsl:function>

  <!-- Passes over the placeholders for missing text and dates, which are no facts to publish. -->
  <xsl:function name="cw:known" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="let $text := string($value) return
      if ($text eq '미상' or starts-with($text, '0001-01-01')) then '' else $text"/>
  </xsl:function>

  <!-- The first element with each text. -->
  <xsl:function name="cw:distinct" as="element()*">
    <xsl:param name="elements" as="element()*"/>
    <xsl:for-each-group select="$elements" group-by="string()">
      <xsl:sequence select="."/>
    </xsl:for-each-group>
  </xsl:function>

  <!-- A Size with its type and unit: 전자기록용량 26000 B. -->
  <xsl:function name="cw:sized" as="xs:string">
    <xsl:param name="size" as="element()"/>
    <xsl:sequence select="string-join($size/../* ! cw:known(.)[.], ' ')"/>
  </xsl:function>

  <!-- 2019-04-02T10:30:05 becomes 2019-04-02, since W3CDTF has no time without a zone.
       The placeholder date and 9999, which means "not closed", are passed over. -->
  <xsl:function name="cw:w3cdtf" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="(cw:date-time($value), cw:period-start($value))[matches(., '^\d{4}-')][1] ! (
      if (starts-with(., '0001-') or starts-with(., '9999-')) then ''
      else if (cw:period-start($value)) then substring(., 1, if (matches($value, '\d\D+\d')) then 7 else 4)
      else if (matches(., '(Z|[+-]\d\d:\d\d)$')) then .
      else substring(., 1, 10))"/>
  </xsl:function>

  <!-- The same as date-time, under a name that tells why a year or a month alone is refused. -->
  <xsl:function name="cw:whole-date" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="cw:date-time($value)"/>
  </xsl:function>

  <!-- 1997 and 1997년 give 1997-01-01T00:00:00, and 1809-04 gives 1809-04-01T00:00:00.
       So does the description that keeps such a date, 생산시기: 1997. -->
  <xsl:function name="cw:period-start" as="xs:string?">
    <xsl:param name="value" as="item()?"/>
    <xsl:analyze-string select="string($value)" regex="^(?:생산시기: )?([0-9]{{4}})(?: ?[-.년] ?([0-9][0-9]?) ?월?)? ?[.년]?$">
      <xsl:matching-substring>
        <xsl:sequence select="cw:date-time(regex-group(1) || '-' || (regex-group(2)[.], '1')[1] || '-1')"/>
      </xsl:matching-substring>
    </xsl:analyze-string>
  </xsl:function>

  <!-- The work's own date: of those that name a day, a month or a year, the first of the earliest
       year; else a vaguer one, which is then refused; else a repository's time stamp. -->
  <xsl:function name="cw:best-date" as="element()?">
    <xsl:param name="dates" as="element()*"/>
    <xsl:variable name="stated" select="$dates[cw:known(.)]"/>
    <xsl:variable name="stamps" select="$stated[matches(., '^\d{4}-\d\d-\d\dT[\d:.]+Z$')]"/>
    <xsl:variable name="own" select="$stated[not(. intersect $stamps)]"/>
    <xsl:sequence select="
      if (empty($stated[2])) then $stated
      else (cw:earliest($own[cw:date-time(.) or cw:period-start(.)]), $own[matches(., '\d{3}')],
        cw:earliest($stamps), $own)[1]"/>
  </xsl:function>

  <xsl:function name="cw:earliest" as="element()*">
    <xsl:param name="dates" as="element()*"/>
    <xsl:sequence select="$dates[substring(., 1, 4) eq min($dates ! substring(., 1, 4))]"/>
  </xsl:function>

  <!-- The first readable one of the dates that are said to be the work's own; else the best of all. -->
  <xsl:function name="cw:own-date" as="element()?">
    <xsl:param name="own" as="element()*"/>
    <xsl:param name="others" as="element()*"/>
    <xsl:sequence select="
      ($own[cw:known(.)][cw:date-time(.) or cw:period-start(.)], cw:best-date(($own, $others)))[1]"/>
  </xsl:function>

  <!-- A handle, a DOI or a URI. -->
  <xsl:function name="cw:is-address" as="xs:boolean">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="matches($value, '^((https?|ftp|urn|ark|info|oai):|(doi|hdl): ?|10\.\d{4,}/)\S+$', 'i')"/>
  </xsl:function>

  <!-- Handles and DOIs, other URIs, other identifiers, and last what has spaces, as a citation does. -->
  <xsl:function name="cw:addresses-first" as="element()*">
    <xsl:param name="identifiers" as="element()*"/>
    <xsl:perform-sort select="$identifiers[cw:known(.)]">
      <xsl:sort select="
        if (not(cw:is-address(.))) then (if (contains(., ' ')) then 4 else 3)
        else if (matches(., '^(10\.|doi:|hdl:)|doi\.org/|handle[./]', 'i')) then 1 else 2"/>
    </xsl:perform-sort>
  </xsl:function>

  <!-- Whether a coverage is a time: 1990년대, 1938/1939, 조선시대, 19th century. -->
  <xsl:function name="cw:is-period" as="xs:boolean">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="matches($value, '^\W*(ca?\. ?)?\d{3,4}(\D|$)|\d ?(년|세기)|시대|강점기|centur|start=', 'i')"/>
  </xsl:function>

  <!-- en_US becomes en-US. What is no language tag is refused. -->
  <xsl:function name="cw:language-tag" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="translate(string($value), '_', '-')[. castable as xs:language]"/>
  </xsl:function>

  <!-- Archival records state no language. Hangul in the title shows Korean. -->
  <xsl:function name="cw:language-of" as="xs:string?">
    <xsl:param name="title" as="item()*"/>
    <xsl:sequence select="'kor'[some $one in $title satisfies matches(cw:known($one), '[가-힣&#x1100;-&#x11FF;]')]"/>
  </xsl:function>

  <!-- The xsi:type for a scheme attribute. Passed over where DCMI's schemas would refuse it:
       a scheme that they lack, a value that misfits it, or a value with a language. -->
  <xsl:function name="cw:dc-scheme" as="xs:string">
    <xsl:param name="scheme" as="attribute()"/>
    <xsl:param name="name" as="xs:string?"/>
    <xsl:variable name="text" select="normalize-space($scheme/..)"/>
    <xsl:variable name="fits" select="
      if ($name eq 'W3CDTF') then matches($text, '^[0-9]{4}(-[0-9]{2}(-[0-9]{2}(T.*)?)?)?$') and (
        $text castable as xs:gYear or $text castable as xs:gYearMonth
        or $text castable as xs:date or $text castable as xs:dateTime)
      else if ($name eq 'DCMIType') then $text = cw:dcmi-types()
      else if (starts-with($name, 'RFC')) then $text castable as xs:language
      else if ($name eq 'URI') then matches($text,
        '^([a-zA-Z][\w+.-]*:|[^:]*$)(//[^/:@#?\[\]%]*(:[0-9]+)?([/?]|$)|[^/#%\[\]]|$)([^#%\[\]]|%[0-9a-fA-F]{2})*(#[^#%\[\]]*)?$')
      else exists($name)"/>
    <xsl:sequence select="if ($fits and empty($scheme/../@xml:lang)) then 'dcterms:' || $name else ''"/>
  </xsl:function>

  <xsl:function name="cw:dcmi-types" as="xs:string+">
    <xsl:sequence select="tokenize('Collection Dataset Event Image InteractiveResource MovingImage
      PhysicalObject Service Software Sound StillImage Text')"/>
  </xsl:function>
</xsl:stylesheet>
