<?xml version="1.0" encoding="UTF-8"?>
<!-- What compiled rows call. A value on its way to the target is an entry:
     [source item, text, state, ids of the source nodes]. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine">

  <xsl:function name="cw:id" as="xs:string">
    <xsl:param name="item" as="item()"/>
    <xsl:sequence select="
      if ($item instance of element()) then generate-id($item)
      else if ($item instance of attribute())
        then generate-id($item/..) || '@' || namespace-uri($item)[.] ! ('{' || translate(., ' ;', '__') || '}')
          || local-name($item)
      else if ($item instance of text()) then generate-id($item/..)
      else ''"/>
  </xsl:function>

  <xsl:function name="cw:taken" as="array(*)*">
    <xsl:param name="items" as="item()*"/>
    <xsl:sequence select="$items[string()] ! [., string(), 'value', cw:id(.)]"/>
  </xsl:function>

  <!-- A function refuses a value by returning nothing, and passes over it by returning ''. -->
  <xsl:function name="cw:converted" as="array(*)*">
    <xsl:param name="item" as="item()"/>
    <xsl:param name="results" as="item()*"/>
    <xsl:sequence select="
      if (empty($results)) then [$item, '', 'refused', cw:id($item)]
      else ($results ! string())[.] ! [$item, ., 'value', cw:id($item)]"/>
  </xsl:function>

  <xsl:function name="cw:first" as="array(*)*">
    <xsl:param name="entries" as="array(*)*"/>
    <xsl:param name="merge" as="xs:boolean"/>
    <xsl:sequence select="
      if (empty($entries[2])) then $entries else (
        $entries[?3 eq 'refused'],
        for $first in $entries[?3 eq 'value'][1] return
          if ($merge) then [$first?1, $first?2, 'value', string-join($entries[?2 eq $first?2]?4, ' ')]
          else $first)"/>
  </xsl:function>

  <xsl:function name="cw:joined" as="array(*)*">
    <xsl:param name="entries" as="array(*)*"/>
    <xsl:param name="separator" as="xs:string"/>
    <xsl:variable name="good" select="$entries[?3 eq 'value']"/>
    <xsl:sequence select="
      $entries[?3 eq 'refused'],
      $good[1] ! [?1, string-join($good?2, $separator), 'value', string-join($good?4, ' ')]"/>
  </xsl:function>

  <xsl:function name="cw:or-default" as="array(*)*">
    <xsl:param name="entries" as="array(*)*"/>
    <xsl:param name="context" as="item()"/>
    <xsl:param name="default" as="item()?"/>
    <xsl:sequence select="
      $entries,
      if ($entries?3 = 'value') then ()
      else $default ! [$context, string(), 'default', string-join($entries?4, ' ')]"/>
  </xsl:function>

  <xsl:function name="cw:text" as="xs:string?">
    <xsl:param name="entries" as="array(*)*"/>
    <xsl:sequence select="$entries[?3 ne 'refused'][1]?2"/>
  </xsl:function>

  <!-- Of several rows for an element that occurs once, the first to give it wins. -->
  <xsl:function name="cw:winner" as="element()*">
    <xsl:param name="rivals" as="element()*"/>
    <xsl:sequence select="
      $rivals[contains(@cw:t, ' refused')], $rivals[not(contains(@cw:t, ' refused'))][1]"/>
  </xsl:function>

  <xsl:function name="cw:holds-value" as="xs:boolean">
    <xsl:param name="built" as="element()"/>
    <xsl:param name="defaults-count" as="xs:boolean"/>
    <xsl:sequence select="
      some $trace in $built/descendant-or-self::*/@cw:* satisfies
        contains($trace, ' value') or ($defaults-count and contains($trace, ' default'))"/>
  </xsl:function>

  <!-- A container may also repeat for plain values, such as the words of a list. -->
  <xsl:function name="cw:has-content" as="xs:boolean">
    <xsl:param name="item" as="item()"/>
    <xsl:sequence select="
      not($item instance of element())
      or $item/descendant::text() or $item/descendant-or-self::*/@*[name() ne 'KDN']"/>
  </xsl:function>

  <!-- The context of a required element that has no source, so that its defaults apply. -->
  <xsl:variable name="cw:nothing" as="element()"><cw:nothing/></xsl:variable>

  <xsl:function name="cw:or-nothing" as="item()+">
    <xsl:param name="items" as="item()*"/>
    <xsl:sequence select="if (exists($items)) then $items else $cw:nothing"/>
  </xsl:function>

  <!-- The same as crosswalk.engine.codes.key. -->
  <xsl:function name="cw:key" as="xs:string">
    <xsl:param name="code" as="item()"/>
    <xsl:sequence select="
      lower-case(translate(normalize-unicode(string($code), 'NFKC'), ' &#9;&#10;&#13;', ''))"/>
  </xsl:function>

  <xsl:function name="cw:look-up" as="xs:string?">
    <xsl:param name="table" as="xs:string"/>
    <xsl:param name="code" as="item()?"/>
    <xsl:variable name="codes" select="$cw:code-tables($table)"/>
    <xsl:sequence select="$code ! (let $as-it-is := $codes(string()) return
      if (exists($as-it-is)) then $as-it-is else $codes(cw:key(.)))"/>
  </xsl:function>
</xsl:stylesheet>
