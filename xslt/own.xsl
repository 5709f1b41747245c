<?xml version="1.0" encoding="UTF-8"?>
<!-- Functions for the tables of a user's own sources. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine">

  <!-- A value without its tags, and without the indentation of the file that it stood in. -->
  <xsl:function name="cw:text-of" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:variable name="text" select="
      if ($value instance of element()) then cw:plain-text($value) else string($value)"/>
    <xsl:sequence select="replace($text, '\s*\n[ \t]+\s*', ' ')"/>
  </xsl:function>
</xsl:stylesheet>
