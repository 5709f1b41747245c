<?xml version="1.0" encoding="UTF-8"?>
<!-- snu-to-oai_dc for the article profile, as XSLT 1.0 for Catmandu. -->
<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:dc="http://purl.org/dc/elements/1.1/"
  xmlns:oai_dc="http://www.openarchives.org/OAI/2.0/oai_dc/">
  <xsl:template match="/">
    <oai_dc:dc>
      <xsl:for-each select="*/*[2]/*/*[starts-with(name(), 'dc:')]">
        <xsl:variable name="name" select="name()"/>
        <xsl:for-each select="descendant-or-self::*[not(*)][name() != 'snuterms:role']">
          <xsl:element name="{$name}"><xsl:value-of select="."/></xsl:element>
        </xsl:for-each>
      </xsl:for-each>
      <dc:type>Text</dc:type>
    </oai_dc:dc>
  </xsl:template>
</xsl:stylesheet>
