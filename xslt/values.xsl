<?xml version="1.0" encoding="UTF-8"?>
<!-- Functions for any table. Returning nothing refuses a value, which is then reported. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine">

  <!-- 20190402, 20190402103005, 2019. 4. 2. 10:30, 2019년 4월 2일 오후 3시: 2019-04-02T... -->
  <xsl:function name="cw:date-time" as="xs:string?">
    <xsl:param name="value" as="item()"/>
    <xsl:variable name="text" select="string($value)"/>
    <xsl:sequence select="
      if (substring($text, 5, 1) eq '-' and $text castable as xs:dateTime) then $text
      else cw:spelt-date-time(normalize-space(normalize-unicode($text, 'NFKC')))"/>
  </xsl:function>

  <!-- The spellings of a date, which crosswalk/core/dates.py reads too: pairs of a pattern and its
       replacement, and then the pattern that the result must match.
       The year comes first and has four digits: 04/02/2019 could be April or February. -->
  <xsl:variable name="cw:date-rewrites" select="
    '^(\d{4})(\d\d)(\d\d)[T ]?(\d\d):?(\d\d):?(\d\d)?', '$1-$2-$3 $4:$5:$6',
    '^(\d{4})(\d\d)(\d\d)( |$)', '$1-$2-$3$4'"/>
  <xsl:variable name="cw:date-pattern" select="
    '^(\d{4}) ?[-./년 ] ?(\d\d?) ?[-./월 ] ?(\d\d?) ?[.일]?(?: ?\([월화수목금토일]\))?'
    || '(?:[T ] ?(오전|오후)? ?(\d\d?) ?[:시.](?: ?(\d\d?) ?[:분.]?(?: ?(\d\d?)(\.\d+)?초?)?)? ?([AP]M)?)?'
    || ' ?(Z|[+-]\d\d:?\d\d)?$'"/>

  <xsl:function name="cw:spelt-date-time" as="xs:string?">
    <xsl:param name="text" as="xs:string"/>
    <xsl:variable name="spaced" select="$text
      => replace($cw:date-rewrites[1], $cw:date-rewrites[2])
      => replace($cw:date-rewrites[3], $cw:date-rewrites[4])"/>
    <xsl:analyze-string select="$spaced[not(matches(., '[\d-[0-9]]'))]" regex="{$cw:date-pattern}">
      <xsl:matching-substring>
        <xsl:variable name="n" select="(2, 3, 5, 6, 7) ! xs:integer('0' || regex-group(.))"/>
        <xsl:variable name="half" select="regex-group(4) || regex-group(9)"/>
        <xsl:variable name="hour" select="
          if ($half) then $n[3] mod 12 + (if ($half = ('오후', 'PM')) then 12 else 0) else $n[3]"/>
        <xsl:variable name="two" select="($n[1], $n[2], $hour, $n[4], $n[5]) ! format-integer(., '00')"/>
        <xsl:sequence select="(
          regex-group(1) || '-' || $two[1] || '-' || $two[2] || 'T' || string-join($two[position() gt 2], ':')
          || regex-group(8) || replace(regex-group(10), '(\d\d):?(\d\d)', '$1:$2')
          )[. castable as xs:dateTime]"/>
      </xsl:matching-substring>
    </xsl:analyze-string>
  </xsl:function>

  <!-- Revision:1-Component:2 becomes Revision_1-Component_2. -->
  <xsl:function name="cw:ncname" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="replace(string($value), '[^A-Za-z0-9._가-힣-]', '_') => replace('^([0-9.-])', '_$1')"/>
  </xsl:function>

  <!-- 본문.HWP gives hwp. -->
  <xsl:function name="cw:extension" as="xs:string?">
    <xsl:param name="name" as="item()?"/>
    <xsl:sequence select="$name[contains(., '.')] ! lower-case(tokenize(., '\.')[last()])"/>
  </xsl:function>

  <!-- split(','): a, b gives a and b. The separator is a regular expression. -->
  <xsl:function name="cw:split" as="xs:string+">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="separator" as="xs:string"/>
    <xsl:sequence select="tokenize(string($value), $separator) ! replace(., '^\s+|\s+$', ''), ''"/>
  </xsl:function>

  <!-- prefix('주관부서: '): 하천과 becomes 주관부서: 하천과. -->
  <xsl:function name="cw:prefix" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="before" as="item()?"/>
    <xsl:sequence select="$before || $value"/>
  </xsl:function>

  <!-- Changes nothing. crosswalk/engine/carry.py notes where the value came from. -->
  <xsl:function name="cw:remembered" as="item()">
    <xsl:param name="value" as="item()"/>
    <xsl:sequence select="$value"/>
  </xsl:function>

  <!-- A code table inside XPath: cw:code('mime', 'pdf') and cw:code-of('mime', 'application/pdf'). -->
  <xsl:function name="cw:code" as="xs:string?">
    <xsl:param name="table" as="xs:string"/>
    <xsl:param name="code" as="item()?"/>
    <xsl:sequence select="cw:look-up($table || ' code value', $code)"/>
  </xsl:function>

  <xsl:function name="cw:code-of" as="xs:string?">
    <xsl:param name="table" as="xs:string"/>
    <xsl:param name="value" as="item()?"/>
    <xsl:sequence select="cw:look-up($table || ' value code', $value)"/>
  </xsl:function>

  <xsl:function name="cw:now" as="xs:string">
    <xsl:sequence select="
      let $now := string(current-dateTime()) return
        substring($now, 1, 19) || (if (ends-with($now, 'Z')) then 'Z' else substring($now, string-length($now) - 5))"/>
  </xsl:function>
</xsl:stylesheet>
