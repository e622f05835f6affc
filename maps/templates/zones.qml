<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="fleet">
    <categories>
      {% for category in categories %}
      <category symbol="{{ loop.index0 }}" value="{{ category.value }}" label="{{ category.label }}" render="true"/>
      {% endfor %}
    </categories>
    <symbols>
      {% for category in categories %}
      <symbol name="{{ loop.index0 }}" type="fill" alpha="1">
        <layer class="SimpleFill" enabled="1">
          <Option type="Map">
            <Option name="color" type="QString" value="{{ category.rgba }}"/>
            <Option name="outline_color" type="QString" value="85,98,111,255"/>
            <Option name="outline_width" type="QString" value="0.15"/>
            <Option name="style" type="QString" value="solid"/>
          </Option>
        </layer>
      </symbol>
      {% endfor %}
    </symbols>
  </renderer-v2>
</qgis>
