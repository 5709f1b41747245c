<?xml version="1.0" encoding="UTF-8"?>
<!-- Does for a stylesheet on its own what the runner does otherwise: tidies the source,
     removes the trace, and carries the values that no row took. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine"
  xmlns:map="http://www.w3.org/2005/xpath-functions/map">

  <xsl:function name="cw:tidied" as="document-node()">
    <xsl:param name="source" as="document-node()"/>
    <xsl:document><xsl:apply-templates select="$source/*" mode="cw:tidy"/></xsl:document>
  </xsl:function>

  <!-- No comments, no indentation, and no padding around a value. -->
  <xsl:template mode="cw:tidy" match="*">
    <xsl:copy>
      <xsl:for-each select="@*">
        <xsl:attribute name="{name()}" namespace="{namespace-uri()}" select="cw:trimmed(.)"/>
      </xsl:for-each>
      <xsl:apply-templates select=".[*]/(* | text()[normalize-space()])" mode="#current"/>
      <xsl:value-of select=".[not(*)] ! cw:trimmed(.)"/>
    </xsl:copy>
  </xsl:template>

  <xsl:function name="cw:trimmed" as="xs:string">
    <xsl:param name="node" as="node()"/>
    <xsl:sequence select="replace(string($node), '^\s+|\s+$', '')"/>
  </xsl:function>

  <xsl:function name="cw:finished" as="element()?">
    <xsl:param name="draft" as="document-node()"/>
    <xsl:param name="source" as="document-node()"/>
    <xsl:param name="format" as="xs:string"/>
    <xsl:variable name="traces" select="$draft//@cw:*[starts-with(local-name(), 't')] ! tokenize(., ';')"/>
    <xsl:variable name="taken" select="map:merge(
      $traces[matches(., '^\d+ (value|used|kept|copy)')] ! tokenize(.)[position() gt 2] ! map { .: true() })"/>
    <xsl:variable name="left" select="
      $source//(*[text()], @*[string()][name() ne 'KDN'][not(contains(name(), 'chemaLocation'))])
        [not($taken(cw:id(.)) or ancestor::*[*][$taken(generate-id())])]"/>
    <xsl:apply-templates select="$draft/*" mode="cw:finish">
      <xsl:with-param name="left" select="$left" tunnel="yes"/>
      <xsl:with-param name="format" select="$format" tunnel="yes"/>
      <xsl:with-param name="root" select="local-name($source/*)" tunnel="yes"/>
    </xsl:apply-templates>
  </xsl:function>

  <xsl:template mode="cw:finish" match="*">
    <xsl:copy copy-namespaces="no">
      <xsl:copy-of select="namespace::*[. ne 'urn:crosswalk:engine'], @* except @cw:*"/>
      <xsl:apply-templates mode="#current"/>
    </xsl:copy>
  </xsl:template>

  <xsl:template mode="cw:finish" priority="2"
    match="*[descendant-or-self::*[contains(@cw:t, ' refused')]][not(string())]"/>

  <xsl:template mode="cw:finish" match="*[ends-with(@cw:t, ' slot')]" priority="1">
    <xsl:param name="left" tunnel="yes"/>
    <xsl:param name="format" tunnel="yes"/>
    <xsl:param name="root" tunnel="yes"/>
    <xsl:copy copy-namespaces="no">
      <Carried xmlns="urn:crosswalk:carried" version="1" format="{$format}" root="{$root}"
        xsl:exclude-result-prefixes="#all">
        <xsl:for-each select="$left">
          <xsl:variable name="steps" select="ancestor-or-self::* ! (let $name := node-name() return
            local-name() || (count(preceding-sibling::*[node-name() eq $name]) + 1)[. gt 1] ! ('[' || . || ']'))"/>
          <Value path="/{string-join(($steps, self::attribute() ! ('@' || local-name())), '/')}">
            <xsl:value-of select="self::attribute(), text()" separator=""/>
          </Value>
        </xsl:for-each>
      </Carried>
    </xsl:copy>
  </xsl:template>
</xsl:stylesheet>
