<?xml version="1.0" encoding="UTF-8"?>
<!-- Functions for the tables between NEO2 and NEO3. -->
<xsl:stylesheet version="3.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
  xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:cw="urn:crosswalk:engine"
  xmlns:map="http://www.w3.org/2005/xpath-functions/map">

  <!-- M214: the outermost RevisedNEO is current. The reader runs this too, so it stays XPath 1.0. -->
  <xsl:function name="cw:current-revision" as="element()?" xmlns:neo2="http://www.archives.go.kr/NEO/2.0">
    <xsl:param name="package" as="element()"/>
    <xsl:sequence select="$package/descendant-or-self::neo2:SignedObject
      [neo2:ObjectContent[neo2:Record or neo2:File]][not(ancestor::neo2:OriginalNEO)][1]"/>
  </xsl:function>

  <!-- An agent's fields. The last ten letters of a name tell the field, whatever its role's prefix. -->
  <xsl:function name="cw:agent-key" as="xs:string">
    <xsl:param name="agent" as="element()"/>
    <xsl:sequence select="string-join($agent/*[text()][not(self::*:CreatorType)]
      ! (substring(local-name(), string-length(local-name()) - 9), string()), '&#xE000;')"/>
  </xsl:function>

  <!-- A creator that is stated twice becomes one StakeHolder, and the repetition is carried. -->
  <xsl:function name="cw:distinct-creators" as="element()*">
    <xsl:param name="creators" as="element()*"/>
    <xsl:variable name="types-repeat" select="count(distinct-values($creators/*:CreatorType[1])) lt count($creators)"/>
    <xsl:for-each-group select="$creators[*/text()]"
      group-by="string-join((*:CreatorType, .[$types-repeat] ! cw:agent-key(.)), ' ')">
      <xsl:sequence select="."/>
    </xsl:for-each-group>
  </xsl:function>

  <!-- From generate-id() to AgentID. Each creator keeps its own, since its type is its own. -->
  <xsl:function name="cw:agent-ids" as="map(*)">
    <xsl:param name="agents" as="element()*"/>
    <xsl:map>
      <xsl:for-each-group select="$agents" group-by="cw:agent-key(.)">
        <xsl:variable name="shared" select="if (self::*:CreatorCon)
          then cw:numbered('creator', ., $agents) else 'agent-' || position()"/>
        <xsl:for-each select="current-group()">
          <xsl:map-entry key="generate-id()"
            select="if (self::*:CreatorCon) then cw:numbered('creator', ., $agents) else $shared"/>
        </xsl:for-each>
      </xsl:for-each-group>
    </xsl:map>
  </xsl:function>

  <xsl:function name="cw:id-in" as="xs:string?">
    <xsl:param name="ids" as="map(*)"/>
    <xsl:param name="elements" as="element()*"/>
    <xsl:sequence select="($elements ! $ids(generate-id()))[1]"/>
  </xsl:function>

  <!-- numbered('relation', X, LIST) is relation-2 if X is the second in LIST. -->
  <xsl:function name="cw:numbered" as="xs:string?">
    <xsl:param name="word" as="xs:string"/>
    <xsl:param name="element" as="element()"/>
    <xsl:param name="list" as="element()*"/>
    <xsl:sequence select="($list ! (if (. is $element) then $word || '-' || position() else ()))[1]"/>
  </xsl:function>

  <!-- The modification histories (M89) of one agent share the number of the first. -->
  <xsl:function name="cw:modifier-id" as="xs:string">
    <xsl:param name="history" as="element()"/>
    <xsl:variable name="all" select="$history/../*:ModificationHistoryCon"/>
    <xsl:variable name="keys" select="($history, $all)
      ! string((*:ModificationAgentCon, *:ModificationAgent)[1] ! cw:agent-key(.))"/>
    <xsl:sequence select="'modifier-' || index-of(tail($keys), head($keys))[1]"/>
  </xsl:function>

  <!-- Of a component's encodings, the original (원문): the first that is no preservation copy.
       A copy says PDF/A, or else is a PDF, or text that follows under another name than the title. -->
  <xsl:function name="cw:original" as="element()?">
    <xsl:param name="encodings" as="element()*"/>
    <xsl:variable name="likely" as="element()*">
      <xsl:perform-sort select="$encodings[last() gt 1]">
        <xsl:sort select="exists(*:EncodingMetadata/*[not(self::*:SourceFileIdentifier)]
          [matches(., 'PDF ?[/_-]?A(-?[1-4]|\W|$)|보존 ?포맷', 'i')])"/>
        <xsl:sort select="
          let $names := *:EncodingMetadata/(*:SourceFileIdentifier, *:SouceFileFormatName),
            $extract := position() gt 1 and not($names = ../*/*:ComponentTitle)
          return exists($names[matches(., '(^|[./])(pdf' || '|txt|xml'[$extract] || ')$', 'i')])"/>
      </xsl:perform-sort>
    </xsl:variable>
    <xsl:sequence select="($likely, $encodings)[1]"/>
  </xsl:function>

  <!-- 이전값: 비공개. Further lines of the value are indented, and without a caption it stays. -->
  <xsl:function name="cw:captioned" as="xs:string">
    <xsl:param name="value" as="item()"/>
    <xsl:param name="caption" as="xs:string?"/>
    <xsl:sequence select="if ($caption) then cw:labelled($value, $caption) else string($value)"/>
  </xsl:function>

  <!-- NEO3 has no ChangedElementCon (M131). Pairs of lines at the end of the description say it. -->
  <xsl:function name="cw:without-changes" as="xs:string">
    <xsl:param name="description" as="item()?"/>
    <xsl:sequence select="
      if (not(contains($description, '변경요소: '))) then string($description)
      else replace($description, '((^|\n)변경요소: .*(\n  .*)*(\n이전값: .*(\n  .*)*)?)+$', '')"/>
  </xsl:function>

  <xsl:function name="cw:changes" as="xs:string*">
    <xsl:param name="description" as="item()?"/>
    <xsl:variable name="lines" select="substring($description, string-length(cw:without-changes($description)) + 1)"/>
    <xsl:sequence select="tail(tokenize($lines, '(^|\n)변경요소: ')) ! ('변경요소: ' || .)"/>
  </xsl:function>

  <!-- A record's ID has its year third (M28), and a file's has it fourth (M27). -->
  <xsl:function name="cw:level-of" as="xs:string">
    <xsl:param name="identifier" as="item()?"/>
    <xsl:sequence select="
      if (matches(string($identifier), '^([^-]+-){2}(19|20)\d\d-')) then '기록물건'
      else if (matches(string($identifier), '^([^-]+-){3}(19|20)\d\d-')) then '기록물철'
      else '미상'"/>
  </xsl:function>

  <!-- Wraps a SignedObject in the elements of the path that it came from. -->
  <xsl:function name="cw:as-revision" as="element()">
    <xsl:param name="element" as="element()"/>
    <xsl:param name="origin" as="item()?"/>
    <xsl:variable name="steps" select="tokenize(string($origin), '/')"/>
    <xsl:choose>
      <xsl:when test="count($steps) gt 3">
        <xsl:variable name="parent" as="element()">
          <xsl:element name="{substring-before($steps[last() - 1] || '[', '[')}"
            namespace="{namespace-uri($element)}">
            <xsl:sequence select="$element"/>
          </xsl:element>
        </xsl:variable>
        <xsl:sequence select="cw:as-revision($parent, string-join($steps[position() lt last()], '/'))"/>
      </xsl:when>
      <xsl:otherwise><xsl:sequence select="$element"/></xsl:otherwise>
    </xsl:choose>
  </xsl:function>
</xsl:stylesheet>
