<?xml version="1.0" encoding="UTF-8"?>
<!-- Does for a stylesheet on its own what the runner does otherwise: removes the trace, and
     carries the values that no row took. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine"
  xmlns:map="http://www.w3.org/2005/xpath-functions/map">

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
    <xsl:copy copy-namespaces="no">
      <Carried xmlns="urn:crosswalk:carried" version="1" format="{$format}">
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
